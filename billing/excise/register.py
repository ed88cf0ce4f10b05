"""The register of gas sold (Excise Act, art. 138j), read from the invoices' lines."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import F, Q, QuerySet

from billing.models import Invoice
from billing.models.base import ZERO
from billing.models.exemption import Exemption, Ground
from billing.models.frozen_invoice import Item
from config.common.batches import batches
from customers.models import Terms
from tariffs.queries import excise_rates
from tariffs.rules.bill import Component
from tariffs.rules.excise import ExciseRate, excise_rate
from tariffs.rules.periods import Span, in_force
from tariffs.rules.rounding import padded, to_grosz
from tariffs.rules.tariff import Excise, Gas

# In place of the ground, for a buyer with a NIP whose contract names none.
UNRECORDED = "unrecorded"


@dataclass(frozen=True)
class Sale:
    """What one invoice adds to the gas sold at one rate, on one ground of exemption or with the tax."""

    invoice: Invoice
    rate: ExciseRate
    exemption: str | None
    m3: int

    @property
    def month(self) -> date:
        """Of the return: that in which payment falls due, or of issue if none does (art. 24b)."""
        invoice = self.invoice
        is_due = invoice.payable > 0 and invoice.kind != Invoice.Kind.TOP_UP
        return (invoice.due_on if is_due else invoice.issued_on).replace(day=1)

    @property
    def gj(self) -> Decimal:
        return padded(self.rate.gj_in(self.m3), 3)

    @property
    def excise(self) -> Decimal:
        return ZERO if self.exemption else to_grosz(self.gj * self.rate.zl_per_gj)


def returned_in(invoices: QuerySet[Invoice], span: Span) -> QuerySet[Invoice]:
    """Narrows to those that belong to the returns of these months, as `Sale.month` says."""
    is_due = Q(gross__gt=F("deducted")) & ~Q(kind=Invoice.Kind.TOP_UP)
    days = (span.start, span.last_day)
    return invoices.filter(is_due & Q(due_on__range=days) | ~is_due & Q(issued_on__range=days))


def sales_on(invoices: QuerySet[Invoice]) -> Iterator[Sale]:
    """A forecast counts in full, a settlement less the forecasts that it deducts, and a correction as a difference."""
    rates = excise_rates()
    ordered = invoices.filter(contract__seller__isnull=False).order_by("issuer__company__code", "sequence")
    loaded = ordered.select_related("issuer__company").prefetch_related("lines", "deductions__forecast__lines")
    for batch in batches(loaded.iterator(chunk_size=500)):
        contracts = {invoice.contract_id for invoice in batch}
        terms, grounds = defaultdict(list), defaultdict(list)
        for each in Terms.objects.filter(contract__in=contracts):
            terms[each.contract_id].append(each)
        for ground in Exemption.objects.standing().filter(contract__in=contracts):
            grounds[ground.contract_id].append(ground)
        corrected = {invoice.corrects_id for invoice in batch if invoice.corrects_id}
        family = Invoice.objects.filter(Q(pk__in=corrected) | Q(corrects__in=corrected)).prefetch_related("lines")
        states = {(each.corrects_id or each.pk, each.revision): each for each in family}
        for invoice in batch:
            volumes: Counter[tuple[ExciseRate, str | None]] = Counter()
            for sign, source in _sources(invoice, states):
                own = invoice.billed_contract_id
                for m3, rate, exemption in _gas_of(source, rates, terms[own], grounds[own]):
                    volumes[rate, exemption] += sign * m3
            yield from (Sale(invoice, rate, exemption, m3) for (rate, exemption), m3 in volumes.items() if m3)


def _sources(invoice: Invoice, states: dict[tuple[int, int], Invoice]) -> Iterator[tuple[int, Invoice]]:
    """The invoices whose lines make up this one's gas, each with its sign."""
    yield 1, invoice
    if invoice.corrects_id is None:
        yield from ((-1, each.forecast) for each in invoice.deductions.all())
        return
    yield -1, states[invoice.corrects_id, invoice.revision - 1]
    # A cancellation undoes its settlement's deductions.
    if invoice.details.deducted:
        yield from ((1, each.forecast) for each in states[invoice.corrects_id, 0].deductions.all())


def _gas_of(
    invoice: Invoice, rates: Sequence[ExciseRate], terms: Sequence[Terms], grounds: Sequence[Exemption]
) -> Iterator[tuple[int, ExciseRate, str | None]]:
    """Each line's m³, with the rate and the ground of its last day."""
    for line in (item for item in invoice.items if item.charge == Component.GAS):
        place, working, day = invoice.details.place, line.details.working, line.span.last_day
        assert place is not None
        assert working is not None
        exemption = None
        if excise_use(line, invoice, terms) == Excise.EXEMPT:
            usual = UNRECORDED if invoice.details.heading.buyer.nip else Ground.HOUSEHOLD.value
            exemption = next((each.ground for each in reversed(grounds) if each.valid_from <= day), usual)
        yield working.m3, excise_rate(rates, Gas(place.gas), day), exemption


def excise_use(line: Item, invoice: Invoice, terms: Sequence[Terms]) -> str:
    """Says whether a line of gas was priced as exempt or with excise."""
    place, working = invoice.details.place, line.details.working
    assert place is not None
    if working and working.excise:
        return working.excise
    # Release 0.1.0 froze only the last day's use. Another one before it has a price, so a line, of its own.
    earlier = in_force(terms, line.span.start) if line.span.end < invoice.period_end else None
    last = in_force(terms, invoice.period.last_day)
    return earlier.excise if earlier and last and earlier.excise != last.excise else place.excise
