"""What staff should know of contracts' prices before a bill goes wrong or waits."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from config.common.refusal import N_, Message
from customers.models import Contract, Terms
from tariffs.models import IndexValue, PriceIndex
from tariffs.rules.offers import OWN_GROUP, WHOLE
from tariffs.rules.periods import DAY, Span, month_of

RUN_OUT_NOTICE = 60 * DAY
ON_TARIFF = N_(
    "This customer is a business, but has the regulated tariff, which protects households. "
    "Set a price list or an own price, or record the declaration that gives them the right to it."
)
_HAS_OWN_PRICE = Q(fixed_price__isnull=False) | Q(index__isnull=False)


def _open_terms() -> QuerySet[Terms]:
    """Those with a day that is yet to be billed."""
    replaced = _later().filter(valid_from__lte=OuterRef("contract__billed_until"))
    unfinished = Contract.objects.unfinished().filter(pk=OuterRef("contract"))
    return Terms.objects.filter(~Exists(replaced), Exists(unfinished))


def _later() -> QuerySet[Terms]:
    return Terms.objects.filter(contract=OuterRef("contract"), valid_from__gt=OuterRef("valid_from"))


def running_out(today: date) -> QuerySet[Terms]:
    """Finds own prices that end within 60 days, or have ended with no group to follow, and that nothing replaces."""
    replaced = _later().filter(valid_from__lte=OuterRef("price_until"))
    goes_on = Q(contract__end=None) | Q(contract__end__gt=F("price_until"))
    is_stranded = Q(price_list="") & (Q(seller_group=OWN_GROUP) | Q(protected_share__lt=WHOLE))
    return _open_terms().filter(
        ~Exists(replaced),
        goes_on,
        Q(price_until__gte=today) | is_stranded,
        price_until__lte=today + RUN_OUT_NOTICE,
        valid_from__lte=F("price_until"),
    )


def businesses_on_tariff(today: date) -> QuerySet[Terms]:
    """The regulated tariff is for households, and for bodies that declare their right to it (Energy Law, art. 62b)."""
    is_business = Q(contract__customer__is_business=True) | ~Q(contract__customer__nip="")
    falls_back = Q(price_until__isnull=False) & ~Q(seller_group=OWN_GROUP)
    return _open_terms().filter(
        ~Exists(_later().filter(valid_from__lte=today)),
        is_business,
        ~_HAS_OWN_PRICE | falls_back,
        contract__seller__isnull=False,
        price_list="",
        declared_on=None,
    )


def missing_index_values(today: date) -> list[tuple[PriceIndex, list[date]]]:
    """For each index, the months before this one that a contract has yet to be billed for and that have no value."""
    needed: dict[int, set[date]] = {}
    following = _later().order_by("valid_from").values("valid_from")[:1]
    indexed = _open_terms().exclude(index=None).annotate(replaced_on=following)
    spans = ("valid_from", "contract__billed_until", "replaced_on", "price_until", "contract__end")
    for index, valid_from, billed_until, *ends in indexed.order_by().values_list("index", *spans).distinct():
        days = Span(max(valid_from, billed_until), min(month_of(today).start, date.max, *filter(None, ends)))
        needed.setdefault(index, set()).update(month.start for month in days.months() if days.days > 0)
    for index, month in IndexValue.objects.filter(index__in=needed).values_list("index", "month"):
        needed[index].discard(month)
    return [(each, sorted(needed[each.pk])) for each in PriceIndex.objects.filter(pk__in=needed) if needed[each.pk]]


def warnings_about(contract: Contract, today: date) -> Iterator[Message]:
    for terms in running_out(today).filter(contract=contract):
        yield run_out_warning(terms)
    if businesses_on_tariff(today).filter(contract=contract).exists():
        yield Message(ON_TARIFF)


def run_out_warning(terms: Terms) -> Message:
    assert terms.price_until is not None
    if terms.price_list:
        words = N_("The own price ends on %(day)s. Price list %(name)s applies after that.")
    elif terms.seller_group != OWN_GROUP and not terms.protected_share:
        words = N_("The own price ends on %(day)s. The regulated tariff applies after that.")
    else:
        words = N_("The own price ends on %(day)s. Later days cannot be billed until new prices are set.")
    return Message(words, day=terms.price_until - DAY, name=terms.price_list)
