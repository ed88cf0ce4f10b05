from django.urls import include, path

from tariffs.desk import table_views
from tariffs.desk import views as desk
from tariffs.public import views as public

desk_patterns = [
    path("", desk.overview, name="overview"),
    path("new/", desk.new, name="new"),
    path("load/", desk.load_yaml, name="load"),
    path("<int:pk>/", desk.tariff_page, name="tariff"),
    path("<int:pk>/copy/", desk.copy, name="copy"),
    path("<int:pk>/prices/", table_views.prices, name="prices"),
    path("<int:pk>/criteria/", table_views.criteria, name="criteria"),
    path("<int:pk>/discount/", desk.discount, name="discount"),
    path("<int:pk>/yaml/", desk.export_yaml, name="yaml"),
    path("facts/<int:pk>/confirm/", desk.confirm_fact, name="confirm"),
]

urlpatterns = [
    path("prices/", public.price_list, name="price_list"),
    path("office/tariffs/", include((desk_patterns, "desk"))),
]
