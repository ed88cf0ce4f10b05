from django.contrib import admin
from django.urls import include, path
from django.views.i18n import set_language

urlpatterns = [
    path("", include("billing.urls")),
    path("", include("customers.urls")),
    path("", include("tariffs.urls")),
    path("accounts/", include("config.common.security.urls")),
    path("language/", set_language, name="set_language"),
    path("admin/", admin.site.urls),
]
