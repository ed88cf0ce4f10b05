"""The way from an empty database to a first invoice. Each step is judged by what is stored, not by a tick."""

from dataclasses import dataclass

from django.conf import settings
from django.contrib.auth.models import User
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.models import Entry, Invoice, Issuer
from billing.models.onboarding import Logo
from config.common.indexes import unindexed
from customers.models import Contract, Reading
from tariffs.models import CalorificValue, Company, Tariff, UnconfirmedFact


@dataclass(frozen=True)
class Step:
    title: str
    hint: str
    is_done: bool
    # Empty if the reader may not take the step, or it is taken on the server.
    link: str = ""
    is_optional: bool = False


def missing_steps(user: User) -> list[Step]:
    """For the staff home page. After the first invoice, its daily tasks take over."""
    if Invoice.objects.exists():
        return []
    return [step for step in steps(user) if not (step.is_done or step.is_optional)]


def steps(user: User) -> list[Step]:
    def link(name: str, *permissions: str, args: tuple[str, ...] = ()) -> str:
        return reverse(name, args=args) if user.has_perms(permissions) else ""

    contracts = Contract.objects.order_by()
    companies = list(Company.objects.values_list("pk", flat=True))
    # One by one: asked of all at once, either database reads every contract.
    sellers = [pk for pk in companies if contracts.filter(seller=pk).exists()]
    operators = [pk for pk in companies if contracts.filter(operator=pk).exists()]
    alone = [pk for pk in operators if contracts.filter(unindexed(operator=pk), seller=None).exists()]
    issuing = Q(pk__in=sellers + alone)
    in_use = Company.objects.filter(Q(pk__in=sellers + operators) | Q(issuer__isnull=False))
    tariffs = Tariff.objects.approved()
    # Until a company is in use, nobody can tell which tariffs matter.
    ours = tariffs.filter(company__in=in_use) if in_use.exists() else tariffs
    return [
        Step(
            _("Tariffs"),
            _("Load the published tariffs that you bill under, or enter and approve your own."),
            ours.exists(),
            link("setup:tariffs", "tariffs.add_tariff", "tariffs.approve_tariff"),
        ),
        Step(
            _("Company details"),
            _("The NIP, address and bank account that invoices print."),
            Issuer.objects.exists() and not Company.objects.filter(issuing, issuer=None).exists(),
            link("setup:companies", "billing.change_issuer"),
        ),
        Step(
            _("Unconfirmed tariff facts"),
            _(
                "Check the dates and figures that a tariff's text does not print. Nothing is invoiced on them until then."
            ),
            ours.exists() and not UnconfirmedFact.objects.open().filter(tariff__in=ours).exists(),
            link("desk:overview", "tariffs.approve_tariff"),
        ),
        Step(
            _("Customers and contracts"),
            _("A file with a row for each contract: the customer, the meter and its opening reading."),
            contracts.exists(),
            link("office:import", "customers.add_contract", args=("customers",)),
        ),
        Step(
            _("Opening balances"),
            _("What customers owed or had overpaid in your former system. Their first invoice brings it forward."),
            Entry.objects.filter(kind=Entry.Kind.OPENING).exists(),
            link("setup:balances", "billing.add_entry"),
            is_optional=True,
        ),
        Step(
            _("Calorific values"),
            _("The operator's monthly values, which turn m³ into kWh."),
            CalorificValue.objects.exists(),
            link("office:import", "tariffs.add_calorificvalue", args=("calorific",)),
        ),
        Step(
            _("Readings"),
            _("A reading after the opening one closes a period that can be billed."),
            Reading.objects.filter(
                status=Reading.Status.ACCEPTED, date__gt=F("meter__point__contracts__opened_on")
            ).exists(),
            link("office:import", "customers.add_reading", args=("readings",)),
        ),
        Step(
            _("Logo"),
            _("It is printed on documents issued after you add it."),
            Logo.objects.exists(),
            link("setup:companies", "billing.change_issuer"),
            is_optional=True,
        ),
        Step(
            _("Staff accounts"),
            _("A login of their own for each person, with the roles that they need."),
            User.objects.filter(is_staff=True, is_active=True).count() > 1,
            reverse("setup:staff") if user.is_superuser else "",
            is_optional=True,
        ),
        Step(
            _("The site's address"),
            _("Invoices print %(address)s, and never change. Set PLOMYK_SITE_URL on the server before the first one.")
            % {"address": settings.SITE_URL},
            settings.SITE_URL_IS_SET,
        ),
        Step(
            _("Outgoing e-mail"),
            _("Until EMAIL_URL is set on the server, messages are saved there as files and reach nobody."),
            not getattr(settings, "EMAIL_FILE_PATH", None),
            is_optional=True,
        ),
        Step(
            _("The first invoice"),
            _("Preview a billing run, then issue it."),
            Invoice.objects.exists(),
            link("office:billing", "billing.add_run"),
        ),
    ]
