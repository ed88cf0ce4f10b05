from django.urls import path

from billing.office import paynow
from billing.portal import paying

app_name = "paynow"
urlpatterns = [
    path("my/payments/<int:number>/<int:issuer>/pay/", paying.pay_balance, name="balance"),
    path("my/invoices/<int:pk>/pay/", paying.pay_invoice, name="invoice"),
    path("my/contracts/<int:pk>/top-up/", paying.top_up, name="top_up"),
    path("pay/<str:token>/", paying.pay_document, name="document"),
    path("pay/order/<slug:order>/", paying.order_page, name="order"),
    path("paynow/<int:issuer>/notification/", paying.notification, name="notification"),
    path("office/payments/online/", paynow.payment_list, name="payments"),
    path("office/payments/online/<int:pk>/", paynow.payment_page, name="payment"),
    path("office/payments/online/settings/", paynow.gateway_list, name="gateways"),
    path("office/payments/online/settings/<int:issuer>/", paynow.gateway_settings, name="settings"),
]
