"""Apps, templates, languages and static files."""

import font_source_sans_pro
from django.utils.translation import gettext_lazy

from config.settings.environment import BASE_DIR

# A wheel carries the two folders inside `config`; a checkout has them at its root.
_assets = BASE_DIR / "config" if (BASE_DIR / "config" / "templates").is_dir() else BASE_DIR

INSTALLED_APPS = [
    "config.common",
    "tariffs",
    "customers",
    "billing",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "simple_history",
]

ROOT_URLCONF = "config.urls"
WSGI_APPLICATION = "config.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_assets / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "billing.portal.sellers.for_templates",
                "billing.office.navigation.staff_menu",
            ],
            "builtins": ["django.templatetags.i18n", "django.templatetags.static", "config.common.tags"],
        },
    }
]
FORM_RENDERER = "config.common.forms.Renderer"
DJANGO_TABLES2_TEMPLATE = "common/table.html"
FILTERS_EMPTY_CHOICE_LABEL = gettext_lazy("all")

LANGUAGE_CODE = "pl"
LANGUAGES = [("pl", "Polski"), ("en", "English")]
LOCALE_PATHS = [BASE_DIR / "config" / "locale"]
FORMAT_MODULE_PATH = "config.formats"
TIME_ZONE = "Europe/Warsaw"
USE_TZ = True

STATIC_URL = "static/"
STATICFILES_DIRS = [_assets / "static", ("fonts", font_source_sans_pro.font_directory)]
WHITENOISE_USE_FINDERS = True

# Whether an unexpected exception in one contract stops a whole step. Tests want that; a company does not.
RAISE_FAULTS = False
