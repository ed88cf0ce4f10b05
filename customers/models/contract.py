from datetime import date
from functools import cached_property
from itertools import pairwise

from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Upper
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from config.common import fields
from config.common.refusal import N_, Refusal
from config.common.words import show
from customers.models.customer import Customer
from customers.models.point import Point
from customers.models.prices import Prices
from tariffs.models import Company
from tariffs.models.base import choices
from tariffs.rules.contract_year import Basis
from tariffs.rules.offers import WHOLE
from tariffs.rules.periods import Span
from tariffs.rules.seasons import Profile
from tariffs.rules.tariff import Excise

EXCISE_CHOICES = choices({Excise.EXEMPT: _("exempt from excise"), Excise.HEATING: _("for heating, with excise")})
PROFILE_CHOICES = choices({Profile.HEATING: _("with gas heating"), Profile.EVEN: _("without gas heating")})
BASIS_LABELS = {
    Basis.OPERATOR: _("given by the operator"),
    Basis.TWELVE_MONTHS: _("readings twelve months apart"),
    Basis.DAILY_MEAN: _("365 × the daily mean"),
    Basis.EXTRAPOLATED: _("extrapolated by season"),
    Basis.DECLARED: _("declared"),
    Basis.RECONNECTED: _("declared after a change of connection"),
}
FORECAST_MONTHS = [
    (1, _("every month")),
    (2, _("every two months")),
    (3, _("every three months")),
    (6, _("every six months")),
]


class OutsideContract(Refusal):
    code = "outside_contract"

    def __init__(self, day: date) -> None:
        super().__init__(N_("%(day)s is outside the contract."), day=day)


class ContractQuerySet(models.QuerySet["Contract"]):
    def in_force(self, day: date) -> "ContractQuerySet":
        return self.filter(Q(end=None) | Q(end__gt=day), start__lte=day)

    def unfinished(self) -> "ContractQuerySet":
        """Those that have yet to get their final bill."""
        return self.filter(Q(end=None) | Q(end__gt=F("billed_until")))


class _NotAnnulled(models.Manager["Contract"]):
    def get_queryset(self) -> ContractQuerySet:
        return ContractQuerySet(self.model, using=self._db).filter(is_annulled=False)


_LiveContracts = _NotAnnulled.from_queryset(ContractQuerySet)


class Contract(models.Model):
    """Comprehensive (a seller and an operator), sale-only or distribution-only."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="contracts", verbose_name=_("customer"))
    point = models.ForeignKey(Point, models.PROTECT, related_name="contracts", verbose_name=_("point"))
    seller = models.ForeignKey(
        Company, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("seller")
    )
    operator = models.ForeignKey(
        Company, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("operator")
    )
    start = fields.DateField(_("first day"))
    end = fields.EndDateField(_("last day"), null=True, blank=True)
    # Moving out changes the end, but not the term that a short-term rate goes by (GLOSBE pt 11.6).
    concluded_until = fields.EndDateField(_("concluded up to"), null=True, blank=True)
    short_term = models.BooleanField(_("short-term"), default=False)
    annual_m3 = models.PositiveIntegerField(_("declared yearly use, m³"))
    profile = models.CharField(_("kind of use"), max_length=10, choices=PROFILE_CHOICES, default=Profile.HEATING.value)
    # Use measured before this day does not foretell later use.
    reconnected_on = fields.DateField(_("connection changed on"), null=True, blank=True)
    change_day_deadline = models.PositiveSmallIntegerField(
        _("days to send a change-day reading"),
        default=5,
        help_text=_("Where the tariff leaves it to the contract."),
    )
    pays_forecasts = models.BooleanField(
        _("pays forecasts"), default=True, help_text=_("Where the tariff group allows them.")
    )
    forecast_months = models.PositiveSmallIntegerField(_("forecasts"), choices=FORECAST_MONTHS, default=1)
    level_forecasts = models.BooleanField(_("level forecasts"), default=False)
    forecast_schedule = models.BooleanField(_("forecasts as a schedule"), default=False)
    # Later than `start` on a contract taken over from another system.
    opened_on = fields.DateField(_("day of the opening reading"))
    # No forecast is issued for a month before this one, as a former system may have issued its own.
    entered_on = models.DateField(null=True, editable=False)
    # It was entered by mistake. Only its cancelled invoices, and `with_annulled`, still lead to it.
    is_annulled = models.BooleanField(_("annulled"), default=False, editable=False)

    # Billing keeps these: where the next period starts, and whether facts changed behind that day.
    billed_until = fields.EndDateField(_("invoiced up to"), editable=False)
    needs_recheck = models.BooleanField(default=False, editable=False, db_index=True)

    history = HistoricalRecords(excluded_fields=["entered_on", "billed_until", "needs_recheck"])
    objects = _LiveContracts()
    with_annulled = ContractQuerySet.as_manager()

    class Meta:
        verbose_name = _("contract")
        verbose_name_plural = _("contracts")
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(
                condition=Q(seller__isnull=False) | Q(operator__isnull=False), name="contract_has_a_company"
            ),
            models.CheckConstraint(condition=Q(end__gt=F("start")), name="contract_has_a_day"),
        ]

    def __str__(self) -> str:
        return f"{self.point} ({show(self.start)})"

    @property
    def span(self) -> Span:
        return Span(self.start, self.end or date.max)

    @property
    def agreed_span(self) -> Span:
        return Span(self.start, self.concluded_until or self.span.end)

    # `load_sites` fills these three for a batch. Django's own prefetching costs more than pricing the bill.
    @cached_property
    def all_terms(self) -> list["Terms"]:
        return list(self.terms.all())

    @cached_property
    def all_suspensions(self) -> list["Suspension"]:
        return list(self.suspensions.all())

    @cached_property
    def all_qualifications(self) -> list["Qualification"]:
        return list(self.qualifications.all())

    @property
    def turning_days(self) -> set[date]:
        """The days that need a reading: the contract's ends, and each change of its share or of prepayment."""
        changes = (
            new.valid_from
            for old, new in pairwise(self.all_terms)
            if (old.share, old.prepaid) != (new.share, new.prepaid)
        )
        return {self.opened_on, self.span.end, *changes}

    @property
    def was_ever_prepaid(self) -> bool:
        return any(terms.prepaid for terms in self.all_terms)

    @property
    def issuer_company(self) -> Company:
        """The seller issues; on a distribution-only contract, the operator."""
        company = self.seller or self.operator
        assert company is not None
        return company

    def check_covers(self, day: date, *, or_later: bool = False) -> None:
        """Refuses a day outside the contract. `or_later` is for what may follow its end, such as a complaint."""
        if day < self.start or (day >= self.span.end and not or_later):
            raise OutsideContract(day)

    def competes_with(self, other: "Contract") -> bool:
        """Whether both would charge for the same gas. A sale-only and a distribution-only contract do not."""
        return bool((self.seller_id and other.seller_id) or (self.operator_id and other.operator_id))


class Terms(Prices):
    """A contract's terms from a day until its next terms."""

    class Reason(models.TextChoices):
        START = "start", _("start of the contract")
        STAFF = "staff", _("changed by staff")
        CHOICE = "choice", _("the customer's choice of settlement")
        QUALIFICATION = "qualification", _("yearly qualification")
        OVERRUN = "overrun", _("two months over 110 kWh/h")
        ORDER = "order", _("capacity order")

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="terms", verbose_name=_("contract"))
    valid_from = fields.DateField(_("first day"))
    seller_group = models.CharField(_("seller's group"), max_length=20, blank=True)
    operator_group = models.CharField(_("operator's group"), max_length=20, blank=True)
    capacity = models.PositiveIntegerField(_("contracted capacity, kWh/h"))
    excise = models.CharField(_("excise"), max_length=10, choices=EXCISE_CHOICES, default=Excise.EXEMPT.value)
    prepaid = models.BooleanField(_("prepaid"), default=False)
    share = fields.DecimalField(_("share of the point's gas, per cent"), max_digits=5, decimal_places=2, default=WHOLE)
    reason = models.CharField(_("reason"), max_length=20, choices=Reason.choices, default=Reason.START)
    capacity_fixed_until = fields.EndDateField(_("capacity fixed up to"), null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("terms")
        verbose_name_plural = _("terms")
        ordering = ["valid_from"]
        indexes = [models.Index(Upper("seller_group"), name="terms_by_group")]
        constraints = [
            models.UniqueConstraint("contract", "valid_from", name="one_set_of_terms_a_day"),
            models.CheckConstraint(condition=Q(share__gt=0, share__lte=100), name="share_is_a_percentage"),
        ]

    def __str__(self) -> str:
        return show(self.valid_from)


class Suspension(models.Model):
    """Days without supply. They lower no charge (PGNiG pt 5.5, GLOSBE pt 4.2.10), but no use is estimated for them."""

    class Ground(models.TextChoices):
        """GLOSBE pt 4.1.9-4.1.10 and 9.1."""

        DEBT = "debt", _("unpaid debt")
        REQUEST = "request", _("the customer's request")
        REFUSED_PREPAID = "refused_prepaid", _("refusal of a prepaid meter")
        ILLEGAL_DRAW = "illegal_draw", _("gas taken illegally")
        DANGER = "danger", _("danger to life, health or the environment")
        OTHER = "other", _("another ground")

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="suspensions", verbose_name=_("contract"))
    start = fields.DateField(_("first day"))
    end = fields.EndDateField(_("last day"), null=True, blank=True)
    ground = models.CharField(_("ground"), max_length=20, choices=Ground.choices, default=Ground.OTHER)
    reason = models.CharField(_("reason"), max_length=200)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("suspension")
        verbose_name_plural = _("suspensions")
        ordering = ["start"]

    def __str__(self) -> str:
        return show(self.start)

    @property
    def span(self) -> Span:
        return Span(self.start, self.end or date.max)


class Qualification(models.Model):
    """The outcome of a year's qualification, kept also where the group stayed."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="qualifications", verbose_name=_("contract"))
    read_on = fields.DateField(_("qualifying reading"))
    annual_m3 = models.PositiveIntegerField(_("yearly use, m³"))
    basis = models.CharField(_("basis"), max_length=20, choices=choices(BASIS_LABELS))
    group = models.CharField(_("group"), max_length=20)
    valid_from = fields.DateField(_("first day"))
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("qualification")
        verbose_name_plural = _("qualifications")
        ordering = ["read_on"]
        constraints = [models.UniqueConstraint("contract", "read_on", name="one_qualification_a_reading")]

    def __str__(self) -> str:
        return f"{self.group} ({show(self.valid_from)})"
