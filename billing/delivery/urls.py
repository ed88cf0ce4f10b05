from django.urls import path

from billing.delivery import views

app_name = "delivery"
urlpatterns = [
    path("office/outbox/", views.outbox, name="outbox"),
    path("office/outbox/retry/", views.retry_all, name="retry_all"),
    path("office/outbox/<int:pk>/", views.delivery_page, name="delivery"),
    path("office/outbox/<int:pk>/decide/", views.decide, name="decide"),
    path("office/outbox/<slug:kind>/<int:pk>/", views.send_again, name="send_again"),
    path("office/print/", views.batch_list, name="batches"),
    path("office/print/gather/", views.gather, name="gather"),
    path("office/print/<int:pk>/pdf/", views.batch_pdf, name="batch_pdf"),
    path("office/print/<int:pk>/printed/", views.mark_printed, name="mark_printed"),
]
