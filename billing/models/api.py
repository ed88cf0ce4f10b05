from django.conf import settings
from django.db import models
from django.db.models import Q

from customers.models import Customer


class ApiToken(models.Model):
    """Lets a program act for a login, or for one customer. Only a hash of its secret is kept."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="api_tokens")
    customer = models.ForeignKey(Customer, models.CASCADE, null=True, related_name="api_tokens")
    name = models.CharField(max_length=60, blank=True)
    sha256 = models.CharField(max_length=64, unique=True)
    last_characters = models.CharField(max_length=4)
    is_read_only = models.BooleanField()
    # A login that is promoted later made this token with no second factor, so the token gets none of its roles.
    has_roles = models.BooleanField(default=False)
    created_at = models.DateTimeField()
    last_used_on = models.DateField(null=True)
    revoked_at = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()
        constraints = [
            models.CheckConstraint(
                condition=Q(user=None, customer__isnull=False) | Q(user__isnull=False, customer=None),
                name="token_has_one_holder",
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} …{self.last_characters}".strip()


class ApiAnswer(models.Model):
    """The answer to a request that had an Idempotency-Key."""

    token = models.ForeignKey(ApiToken, models.CASCADE, related_name="answers")
    # Of the route and the key.
    sha256 = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField(default=0)
    body = models.TextField(blank=True)
    at = models.DateTimeField()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint("token", "sha256", name="key_is_answered_once")]

    def __str__(self) -> str:
        return f"{self.token}: {self.status}"
