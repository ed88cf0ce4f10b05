from django.urls import path

from billing.office.ksef import invoices, issuers
from billing.portal import documents

app_name = "ksef"
urlpatterns = [
    path("invoices/<int:pk>/xml/", documents.invoice_xml, name="xml"),
    path("office/ksef/", invoices.overview, name="overview"),
    path("office/ksef/files/", invoices.files, name="files"),
    path("office/ksef/invoices/<int:pk>/", invoices.invoice_page, name="invoice"),
    path("office/ksef/invoices/<int:pk>/receipt/", invoices.receipt, name="receipt"),
    path("office/ksef/invoices/<int:pk>/send/", invoices.send, name="send"),
    path("office/ksef/invoices/<int:pk>/outside/", invoices.keep_outside, name="keep_outside"),
    path("office/ksef/invoices/<int:pk>/number/", invoices.record_number, name="record_number"),
    path("office/ksef/issuers/", issuers.issuer_list, name="issuers"),
    path("office/ksef/issuers/<int:issuer>/", issuers.issuer_page, name="issuer"),
    path("office/ksef/issuers/<int:issuer>/login/", issuers.login, name="login"),
    path("office/ksef/issuers/<int:issuer>/offline/", issuers.offline, name="offline"),
    path("office/ksef/issuers/<int:issuer>/sending/", issuers.sending, name="sending"),
    path("office/ksef/issuers/<int:issuer>/check/", issuers.check, name="check"),
    path("office/ksef/issuers/<int:issuer>/rejected/", invoices.send_rejected, name="send_rejected"),
]
