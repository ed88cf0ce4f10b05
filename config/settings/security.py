"""Who is let in, and what a request passes on its way. docs/security.md explains the figures."""

from urllib.parse import urlsplit

from csp.constants import NONE, SELF

from config.common.secret_key import stored_secret_key
from config.settings.environment import DATA_DIR, SITE_URL, env
from config.settings.storage import DATABASES

SECRET_KEY = env.str("SECRET_KEY", "") or stored_secret_key(DATA_DIR / "secret_key")
DEBUG = env.bool("PLOMYK_DEBUG", False)

_site = urlsplit(SITE_URL)
# Loopback is for a health probe on the same machine.
ALLOWED_HOSTS = env.list("ALLOWED_HOSTS", default=[]) or [_site.hostname, "127.0.0.1", "localhost"]
CSRF_TRUSTED_ORIGINS = [f"{_site.scheme}://{_site.netloc}"]
CSRF_COOKIE_HTTPONLY = LANGUAGE_COOKIE_HTTPONLY = True
LANGUAGE_COOKIE_SAMESITE = "Lax"
if _site.scheme == "https":
    SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = _site.netloc
    SECURE_REDIRECT_EXEMPT = [r"^health(/|$)"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
    # With this prefix, a browser lets no neighbouring subdomain set the cookie.
    SESSION_COOKIE_NAME, CSRF_COOKIE_NAME = "__Host-sessionid", "__Host-csrftoken"
if env.bool("PLOMYK_BEHIND_PROXY", False):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    ALLAUTH_TRUSTED_PROXY_COUNT = 1

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "csp.middleware.CSPMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "config.common.security.responses.protect_responses",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "config.common.language.LanguageMiddleware",
    "config.common.security.responses.refuse_large_bodies",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "config.common.security.sessions.end_old_sessions",
    "config.common.security.second_factor.SecondFactorMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "billing.office.setup.series.ExplainWaiting",
]

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [NONE],
        "script-src": [SELF],
        "style-src": [SELF],
        "font-src": [SELF],
        # QR codes are drawn into the page.
        "img-src": [SELF, "data:"],
        "connect-src": [SELF],
        "form-action": [SELF],
        "base-uri": [NONE],
        "frame-ancestors": [NONE],
    }
}

# Rate limits are counted here, so whatever shares the database must share the cache.
CACHES = {
    "default": {"BACKEND": "config.common.security.cache.FileCache", "LOCATION": DATA_DIR / "cache"}
    if DATABASES["default"]["ENGINE"].endswith("sqlite3")
    else {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "plomyk_cache",
        "OPTIONS": {"MAX_ENTRIES": 50_000},
    }
}
# Per client address, per user, or per key: the login, e-mail address or customer number that is being tried.
ACCOUNT_RATE_LIMITS = {
    "login": "30/m/ip",
    "login_failed": "10/m/ip,5/5m/key",
    "reset_password": "10/m/ip,5/h/key",
    "reset_password_from_key": "20/m/ip",
    "change_password": "5/m/user",
    "reauthenticate": "10/m/user",
    "activate": "10/m/ip,10/h/key",
    "change_email": "5/h/user",
    "calculate": "60/m/ip",
    "write": "30/h/user",
    "download_invoices": "30/h/user",
    "api": "120/m/key",
    "pay": "20/m/ip,30/h/key",
    "download_data": "10/h/user",
}

SESSION_COOKIE_AGE = 12 * 3600
SESSION_IDLE_SECONDS = 30 * 60
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
PASSWORD_RESET_TIMEOUT = 3600

AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "config.common.security.accounts.Adapter"
ACCOUNT_LOGIN_METHODS = {"username", "email"}
ACCOUNT_REAUTHENTICATION_METHODS = ["password"]
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_SESSION_REMEMBER = False

# Deliberately not read from the environment.
STAFF_NEED_SECOND_FACTOR = True
MFA_ADAPTER = "config.common.security.second_factor.Adapter"
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_TOTP_ISSUER = "Płomyk"
# One step either way, for a phone whose clock is a little off.
MFA_TOTP_TOLERANCE = 1
# A login comes from an activation code or an administrator, so its address is never confirmed.
MFA_ALLOW_UNVERIFIED_EMAIL = True

LARGEST_REQUEST_BYTES = 64 * 2**20
# Well above what any form takes, so that the form itself can say what is too many.
DATA_UPLOAD_MAX_NUMBER_FILES = 30
# A whole price table with its criteria is one form.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000
