from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from config.common import fields
from customers.models import Contract


class Ground(models.TextChoices):
    """Why gas is free of excise (Excise Act, art. 31b)."""

    HOUSEHOLD = "household", _("household")
    ADMINISTRATION = "administration", _("public administration")
    ARMED_FORCES = "armed_forces", _("the armed forces")
    EDUCATION = "education", _("school or another part of the education system")
    NURSERY = "nursery", _("nursery or children's club")
    HEALTHCARE = "healthcare", _("healthcare provider")
    SOCIAL_WELFARE = "social_welfare", _("social welfare unit")
    PUBLIC_BENEFIT = "public_benefit", _("non-governmental or public benefit organisation")
    RAILWAY = "railway", _("transport by rail")
    COGENERATION = "cogeneration", _("combined heat and power")
    FARMING = "farming", _("farming or horticulture")
    FISH_FARMING = "fish_farming", _("fish farming")
    FORESTRY = "forestry", _("forestry")
    PROCESSES = "processes", _("mineralogical, electrolytic or metallurgical processes, or chemical reduction")
    ENERGY_INTENSIVE = "energy_intensive", _("energy-intensive plant")
    AIR_AND_SEA = "air_and_sea", _("propulsion of aircraft or ships")
    ELECTRICITY = "electricity", _("production of electricity")
    ENERGY_PRODUCTS = "energy_products", _("production of energy products")
    STATIONARY_ENGINES = "stationary_engines", _("stationary engines")

    @property
    def article(self) -> str:
        return f"art. 31b ust. {_PARAGRAPHS[self]}"


_PARAGRAPHS = {
    Ground.HOUSEHOLD: "2 pkt 1",
    Ground.ADMINISTRATION: "2 pkt 2",
    Ground.ARMED_FORCES: "2 pkt 3",
    Ground.EDUCATION: "2 pkt 4",
    Ground.NURSERY: "2 pkt 5",
    Ground.HEALTHCARE: "2 pkt 6",
    Ground.SOCIAL_WELFARE: "2 pkt 7",
    Ground.PUBLIC_BENEFIT: "2 pkt 8",
    Ground.RAILWAY: "1 pkt 1",
    Ground.COGENERATION: "1 pkt 2",
    Ground.FARMING: "1 pkt 3",
    Ground.FISH_FARMING: "1 pkt 3a",
    Ground.FORESTRY: "1 pkt 3b",
    Ground.PROCESSES: "1 pkt 4",
    Ground.ENERGY_INTENSIVE: "1 pkt 5",
    Ground.AIR_AND_SEA: "3 pkt 1",
    Ground.ELECTRICITY: "3 pkt 2",
    Ground.ENERGY_PRODUCTS: "3 pkt 3",
    Ground.STATIONARY_ENGINES: "4",
}


class ExemptionQuerySet(models.QuerySet["Exemption"]):
    def standing(self) -> "ExemptionQuerySet":
        return self.filter(withdrawn_because="")


class Exemption(models.Model):
    """The ground on which a contract's exempt gas is exempt, from a day until its next one. It changes no price."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="exemptions")
    valid_from = fields.DateField(_("first day"))
    ground = models.CharField(_("ground"), max_length=20, choices=Ground.choices)
    # Of the buyer's declaration of use (art. 31b(6)(3) and (9)).
    declared_on = fields.DateField(null=True)
    entered_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    withdrawn_because = models.CharField(_("reason"), max_length=200, blank=True)
    withdrawn_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    objects = ExemptionQuerySet.as_manager()

    class Meta:
        verbose_name = _("ground of exemption from excise")
        verbose_name_plural = _("grounds of exemption from excise")
        # Of two from the same day, the later holds.
        ordering = ["valid_from", "pk"]

    def __str__(self) -> str:
        return self.get_ground_display()

    @property
    def article(self) -> str:
        return Ground(self.ground).article
