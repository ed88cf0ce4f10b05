from base64 import b64encode

from django.conf import settings
from django.db import models

from billing.models.issuer import Issuer
from config.common.append_only import AppendOnlyModel


class Logo(AppendOnlyModel):
    """An issuer's logo until its next row. A row with no image takes the logo away."""

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="logos")
    added_at = models.DateTimeField()
    added_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    # The last number of each series at that moment. A letter has only a day, which cannot tell before from after.
    follows = models.JSONField()
    image = models.BinaryField()
    media_type = models.CharField(max_length=20, blank=True)

    def __str__(self) -> str:
        return f"{self.issuer} {self.added_at:%Y-%m-%d}"

    @property
    def data_uri(self) -> str:
        return f"data:{self.media_type};base64,{b64encode(self.image).decode()}" if self.media_type else ""
