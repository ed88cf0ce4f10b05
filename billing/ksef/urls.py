from django.urls import path

from billing.ksef import setup_views, views
from billing.portal import documents

app_name = "ksef"
urlpatterns = [
    path("invoices/<int:pk>/xml/", documents.invoice_xml, name="xml"),
    path("office/ksef/", views.overview, name="overview"),
    path("office/ksef/files/", views.files, name="files"),
    path("office/ksef/invoices/<int:pk>/", views.invoice_page, name="invoice"),
    path("office/ksef/invoices/<int:pk>/receipt/", views.receipt, name="receipt"),
    path("office/ksef/invoices/<int:pk>/send/", views.send, name="send"),
    path("office/ksef/invoices/<int:pk>/outside/", views.keep_outside, name="keep_outside"),
    path("office/ksef/invoices/<int:pk>/number/", views.record_number, name="record_number"),
    path("office/ksef/issuers/", setup_views.issuer_list, name="issuers"),
    path("office/ksef/issuers/<int:issuer>/", setup_views.issuer_page, name="issuer"),
    path("office/ksef/issuers/<int:issuer>/login/", setup_views.login, name="login"),
    path("office/ksef/issuers/<int:issuer>/offline/", setup_views.offline, name="offline"),
    path("office/ksef/issuers/<int:issuer>/sending/", setup_views.sending, name="sending"),
    path("office/ksef/issuers/<int:issuer>/check/", setup_views.check, name="check"),
    path("office/ksef/issuers/<int:issuer>/rejected/", views.send_rejected, name="send_rejected"),
]
