from django.urls import path

from billing.office import privacy
from billing.portal import own_data

app_name = "privacy"
urlpatterns = [
    path("my/data/", own_data.own_data, name="own_data"),
    path("my/data/<int:number>/export/", own_data.download_own, name="download_own"),
    path("office/customers/<int:number>/export/", privacy.download_for_customer, name="download"),
    path("office/customers/<int:number>/anonymise/", privacy.anonymise, name="anonymise"),
]
