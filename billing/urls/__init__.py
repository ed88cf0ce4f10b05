"""Every route of this app: those that all visitors share here, and a module for each namespace."""

from django.urls import include, path

from billing.invoices.presenting import RIGHTS_PATH
from billing.portal import calculator, checker, complaints, documents, efficiency, overview, rights, sellers, tickets

urlpatterns = [
    path("", overview.home, name="home"),
    path("calculator/", calculator.calculator, name="calculator"),
    path("check-a-bill/", checker.check_bill, name="checker"),
    path("efficiency/", efficiency.page, name="efficiency"),
    path(RIGHTS_PATH, rights.page, name="rights"),
    path("logo/<int:pk>/", sellers.logo, name="logo"),
    path("invoices/<int:pk>/", documents.invoice_page, name="invoice"),
    path("invoices/<int:pk>/pdf/", documents.invoice_pdf, name="invoice_pdf"),
    path("letters/<int:pk>/pdf/", documents.letter_pdf, name="letter_pdf"),
    path("complaints/<int:pk>/", complaints.complaint_page, name="complaint"),
    path("requests/<int:pk>/", tickets.ticket_page, name="ticket"),
    path("requests/new/<int:number>/", tickets.choose_kind, name="ticket_kinds"),
    path("requests/new/<int:number>/<slug:kind>/", tickets.new, name="new_ticket"),
    path("attachments/<int:pk>/", tickets.attachment, name="attachment"),
    path("", include("billing.urls.delivery")),
    path("", include("billing.urls.ksef")),
    path("", include("billing.urls.paynow")),
    path("", include("billing.urls.setup")),
    path("", include("billing.urls.privacy")),
    path("", include("billing.urls.api")),
    path("my/", include("billing.urls.portal")),
    path("office/", include("billing.urls.office")),
]
