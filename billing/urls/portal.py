from django.urls import path

from billing.portal import all_readings, complaints, contract, invoices, jobs, overview, reading, tickets

app_name = "portal"
urlpatterns = [
    path("invoices/", invoices.invoice_list, name="invoices"),
    path("invoices.zip", invoices.archive, name="archive"),
    path("jobs/<int:pk>/", jobs.job_page, name="job"),
    path("jobs/<int:pk>/file/", jobs.job_file, name="job_file"),
    path("readings/", all_readings.send_all, name="send_all"),
    path("payments/", overview.statements, name="statements"),
    path("payments/<int:number>/<int:issuer>/refund/", overview.ask_for_refund, name="refund"),
    path("contracts/<int:pk>/", contract.contract_page, name="contract"),
    path("contracts/<int:pk>/readings.csv", contract.export_readings, name="export_readings"),
    path("contracts/<int:pk>/readings/<int:reading>/withdraw/", contract.withdraw, name="withdraw"),
    path("contracts/<int:pk>/readings/<int:reading>/mend/", reading.mend, name="mend"),
    path(
        "contracts/<int:pk>/readings/<int:reading>/complaint/",
        complaints.about_reading,
        name="reading_complaint",
    ),
    path("contracts/<int:pk>/settlement/", contract.settlement_choice, name="settlement"),
    path("contracts/<int:pk>/use/", contract.report_use, name="report_use"),
    path("contracts/<int:pk>/send/<slug:kind>/", reading.send, name="send"),
    path("contracts/<int:pk>/send/<slug:kind>/cost/", reading.cost, name="cost"),
    path("invoices/<int:pk>/complaint/", complaints.about_invoice, name="invoice_complaint"),
    path("requests/", tickets.ticket_list, name="tickets"),
    path("requests/<int:pk>/move-out/", tickets.amend_move_out, name="amend_move_out"),
    path("requests/<int:pk>/withdraw/", tickets.withdraw, name="withdraw_ticket"),
]
