from django.urls import path

from billing.privacy import views

app_name = "privacy"
urlpatterns = [
    path("my/data/", views.own_data, name="own_data"),
    path("my/data/<int:number>/export/", views.download_own, name="download_own"),
    path("office/customers/<int:number>/export/", views.download_for_customer, name="download"),
    path("office/customers/<int:number>/anonymise/", views.anonymise, name="anonymise"),
]
