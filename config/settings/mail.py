from config.settings.environment import DATA_DIR, env

DEFAULT_FROM_EMAIL = env.str("DEFAULT_FROM_EMAIL", "plomyk@localhost")
EMAIL_TIMEOUT = 20
if env.str("EMAIL_URL", ""):
    vars().update(env.email_url("EMAIL_URL"))
    if vars().get("EMAIL_BACKEND") == "django.core.mail.backends.smtp.EmailBackend":
        EMAIL_BACKEND = "config.common.smtp.EmailBackend"
else:
    EMAIL_BACKEND = "config.common.mail.FileBackend"
    EMAIL_FILE_PATH = DATA_DIR / "mail"
# How many workers may send mail, and how many may make print batches, at one time.
DELIVERY_WORKERS = env.int("PLOMYK_DELIVERY_WORKERS", 1)
