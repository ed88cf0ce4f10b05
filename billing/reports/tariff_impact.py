"""What a draft tariff would do: real customers' last twelve months, priced under it and under its predecessor."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from decimal import Decimal

from django.db.models import Q, QuerySet

from billing.invoices import past_use
from billing.invoices.cases import Case, load_cases
from billing.models import Charge, Invoice
from billing.models.base import ZERO
from config.common import progress
from config.common.batches import batches
from config.common.refusal import Refusal
from config.common.words import say
from customers.models import Contract, Terms
from customers.models.contract import ContractQuerySet
from tariffs.models import Tariff
from tariffs.queries import frozen, price_book
from tariffs.rules.bill import Component
from tariffs.rules.offers import OWN_GROUP, OwnPrice, Part
from tariffs.rules.periods import Span, add_months
from tariffs.rules.rounding import rounded
from tariffs.rules.tariff import Provider
from tariffs.rules.yearly import price_energy

# The upper ends of the spread's bands, in per cent.
BANDS = (-20, -10, -5, -1, 1, 5, 10, 20)
HARDEST_HIT = 10
_CHARGES = {
    "seller": [Component.GAS, Component.SUBSCRIPTION, Component.TRADE_FEE],
    "operator": [Component.VARIABLE, Component.FIXED, Component.CAPACITY],
}


@dataclass
class Effect:
    """Net amounts."""

    before: Decimal = ZERO
    after: Decimal = ZERO
    contracts: int = 0

    def add(self, other: "Effect") -> None:
        self.before += other.before
        self.after += other.after
        self.contracts += other.contracts

    @property
    def difference(self) -> Decimal:
        return self.after - self.before

    @property
    def percent(self) -> Decimal | None:
        return rounded(self.difference * 100 / self.before, 1) if self.before else None


@dataclass
class Impact:
    total: Effect = field(default_factory=Effect)
    by_group: dict[str, Effect] = field(default_factory=lambda: defaultdict(Effect))
    spread: list[int] = field(default_factory=lambda: [0] * (len(BANDS) + 1))
    hardest_hit: list[tuple[Contract, Effect]] = field(default_factory=list)
    # Why some contracts cannot be priced, and how many for each cause.
    unpriced: Counter[str] = field(default_factory=Counter)


def _role(tariff: Tariff) -> str:
    return "seller" if tariff.kind == Tariff.Kind.SALE else "operator"


def impact(draft: Tariff, predecessor: Tariff) -> Impact:
    role, book, result = _role(draft), price_book(), Impact()
    old = frozen(predecessor).as_on(min(draft.valid_from, predecessor.span.last_day))
    new = frozen(draft).as_on(draft.valid_from)
    ids = list(_contracts_under(draft).unfinished().values_list("pk", flat=True))
    for batch in batches(progress.counted(ids, total=len(ids)), 200):
        for case in (case for case in load_cases(batch, book) if case.billed):
            try:
                effect = Effect(_last_year(case, draft, old), _last_year(case, draft, new), 1)
            except Refusal as cause:
                result.unpriced[say(cause)] += 1
                continue
            result.total.add(effect)
            terms = case.dossier.terms_on(case.billed[-1].span.last_day)
            result.by_group[(draft.price_list and terms.list_group) or getattr(terms, f"{role}_group")].add(effect)
            result.spread[sum((effect.percent or 0) > band for band in BANDS)] += 1
            result.hardest_hit.append((case.contract, effect))
        worse_off = (each for each in result.hardest_hit if each[1].difference > 0)
        result.hardest_hit = sorted(worse_off, key=lambda each: each[1].difference, reverse=True)[:HARDEST_HIT]
    result.by_group = dict(sorted(result.by_group.items()))
    return result


def _last_year(case: Case, draft: Tariff, provider: Provider) -> Decimal:
    """Only this company's charges, in the groups that the customer was in."""
    end = case.contract.billed_until
    supply = case.dossier.supply
    if _role(draft) == "operator":
        supply = replace(supply, seller=None, operator=provider)
    else:
        terms = [
            replace(rule, parts=[_only_under(draft, provider, part, row.price_list) for part in rule.all_parts])
            for row, rule in zip(case.contract.all_terms, supply.terms, strict=True)
        ]
        supply = replace(supply, operator=None, terms=terms)
    parts = (past_use.within([each], Span(add_months(end, -12), end)) for each in case.billed)
    return sum((price_energy(supply, part.span, int(part.kwh), percent=ZERO).net for part in parts if part), ZERO)


def _only_under(draft: Tariff, provider: Provider, part: Part, price_list: str) -> Part:
    """Puts a part on the given prices. Gas that this tariff or list does not price is counted as free."""
    if (price_list if part.price_list else "") != draft.price_list or not part.group:
        return Part(part.share, own_price=OwnPrice(fixed=ZERO))
    if part.own_price:
        return replace(part, price_list=provider, own_price=OwnPrice(fixed=ZERO, until=part.own_price.until))
    return replace(part, price_list=provider)


def _contracts_under(draft: Tariff) -> ContractQuerySet:
    """Those with a group, at any time, in the tariff or the price list of which this is an edition."""
    contracts = Contract.objects.filter(**{_role(draft): draft.company_id})
    if _role(draft) == "operator":
        return contracts
    regulated = Q(protected_share__isnull=False) | (Q(price_list="") & ~Q(seller_group=OWN_GROUP))
    terms = Terms.objects.filter(Q(price_list=draft.price_list) if draft.price_list else regulated)
    return contracts.filter(pk__in=terms.values("contract"))


def has_billed_days(draft: Tariff) -> bool:
    """Tells, without reading invoices, whether it takes over days on which another tariff has been billed."""
    return draft.others_in_force().overlapping(draft.span).filter(billed_until__gt=draft.valid_from).exists()


def affected_invoices(draft: Tariff) -> QuerySet[Invoice]:
    """Settlements and top-ups with a line on days that this tariff takes over."""
    role = _role(draft)
    return _listed(
        kind__in=[Invoice.Kind.SETTLEMENT, Invoice.Kind.TOP_UP],
        lines__charge__in=_CHARGES[role],
        lines__end__gt=draft.valid_from,
        lines__start__lt=draft.valid_to,
        contract__in=_contracts_under(draft),
    )


def invoices_with_one_offs(draft: Tariff) -> QuerySet[Invoice]:
    """Those with a fee or rebate priced on days that this tariff takes over. No correction is drafted for these."""
    charges = Charge.objects.filter(
        frozen__tariff__in=[each.name for each in draft.others_in_force().overlapping(draft.span)],
        on__gte=draft.valid_from,
        on__lt=draft.valid_to,
        invoice__isnull=False,
    )
    return _listed(pk__in=charges.values("invoice"))


def _listed(**which: object) -> QuerySet[Invoice]:
    return (
        Invoice.objects.standing().filter(**which).select_related("customer").defer("frozen").distinct().order_by("pk")
    )
