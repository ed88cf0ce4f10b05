from django.urls import path

from billing.office import delivery

app_name = "delivery"
urlpatterns = [
    path("office/outbox/", delivery.outbox, name="outbox"),
    path("office/outbox/retry/", delivery.retry_all, name="retry_all"),
    path("office/outbox/<int:pk>/", delivery.delivery_page, name="delivery"),
    path("office/outbox/<int:pk>/decide/", delivery.decide, name="decide"),
    path("office/outbox/<slug:kind>/<int:pk>/", delivery.send_again, name="send_again"),
    path("office/print/", delivery.batch_list, name="batches"),
    path("office/print/gather/", delivery.gather, name="gather"),
    path("office/print/<int:pk>/pdf/", delivery.batch_pdf, name="batch_pdf"),
    path("office/print/<int:pk>/printed/", delivery.mark_printed, name="mark_printed"),
]
