from datetime import date
from itertools import pairwise

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from config.common import fields
from config.common.refusal import Bilingual
from config.common.words import show
from customers.models.point import Point
from tariffs.rules.periods import Span
from tariffs.rules.rounding import divided


class MeterDefect(models.Model):
    """Days on which a point's gas was not measured rightly, with the use that the tariff puts in its place."""

    point = models.ForeignKey(Point, models.PROTECT, related_name="defects", verbose_name=_("point"))
    start = fields.DateField(_("first day"))
    end = fields.EndDateField(_("last day"))
    # A meter that stood counted none of this gas. One that ran wrongly counted some, which is taken out.
    has_stopped = models.BooleanField()
    # The running total of the use worked out, in m³, by ISO day: at both ends and at each month's start.
    totals = models.JSONField()
    # How it was worked out, as pairs of Polish and English.
    working = models.JSONField()
    reason = models.CharField(_("reason"), max_length=200)
    entered_at = models.DateTimeField()
    entered_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = _("faulty meter")
        verbose_name_plural = _("faulty meters")
        ordering = ["start", "pk"]

    def __str__(self) -> str:
        return f"{self.point} ({show(self.start)})"

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)

    @property
    def m3(self) -> int:
        return self.m3_on(self.span)

    @property
    def steps(self) -> list[Bilingual]:
        return [Bilingual(*each) for each in self.working]

    def m3_on(self, days: Span) -> int:
        """The part of the use that falls on these days. The parts of adjoining spans add up to the whole."""
        return self._m3_until(days.end) - self._m3_until(days.start)

    def _m3_until(self, day: date) -> int:
        day = min(max(day, self.start), self.end)
        totals = sorted((date.fromisoformat(each), int(m3)) for each, m3 in self.totals.items())
        (first, before), (last, after) = next(pair for pair in pairwise(totals) if day <= pair[1][0])
        return before + divided((after - before) * (day - first).days, (last - first).days)
