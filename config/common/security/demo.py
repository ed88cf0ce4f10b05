"""The demo's logins are known by their password hash, so that no setting can exempt a real login."""

from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User

# Any other way of setting a password draws a random salt, even for the same password.
_SALT = "PlomykDemoPublishedPassword"


def demo_password_hash(password: str) -> str:
    return make_password(password, salt=_SALT)


def is_demo_login(user: User) -> bool:
    return f"${_SALT}$" in user.password
