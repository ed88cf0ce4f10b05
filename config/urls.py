from django.contrib import admin
from django.urls import include, path, re_path
from django.views.i18n import set_language

from config.common.health import health

urlpatterns = [
    re_path(r"^health/?$", health, name="health"),
    path("", include("billing.urls")),
    path("", include("customers.urls")),
    path("", include("tariffs.urls")),
    path("accounts/", include("config.common.security.urls")),
    path("language/", set_language, name="set_language"),
    path("admin/", admin.site.urls),
]
