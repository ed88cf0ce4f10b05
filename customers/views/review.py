"""The queue of doubtful readings."""

from collections.abc import Iterator

from django import forms
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from config.common.access import staff_only
from config.common.queues import Action, Queue, Row, queue_page
from customers.dossier import Dossier
from customers.loading import load_sites
from customers.models import Reading
from customers.readings.evidence import evidence_for
from customers.readings.intake import corrected_by
from customers.readings.operations import accept_reading, reject_reading
from tariffs.queries import price_book
from tariffs.rules.readings import likely_slip

# From so many times the expected use, a digit too many is likelier than a cold month.
DIGIT_TOO_MANY = 10

READINGS = Queue[Reading](
    title=_("Doubtful readings to review"),
    route="readings:queue",
    waiting=lambda: Reading.objects.filter(status=Reading.Status.WAITING).select_related("meter"),
    link=lambda reading: reverse("readings:reading", args=[reading.pk]),
    name=lambda reading: f"{reading.meter.serial}, {reading}",
    order=("date", "pk"),
)


class RejectionForm(forms.Form):
    note = forms.CharField(label=_("Tell the customers why"), max_length=200)


ACTIONS = [
    Action[Reading](
        name="accept",
        label=_("Accept"),
        done=_("Readings accepted: %(count)s."),
        permission="customers.change_reading",
        do=lambda reading, decision: accept_reading(reading, by=decision.by, now=decision.now),
    ),
    Action[Reading](
        name="reject",
        label=_("Reject"),
        done=_("Readings rejected: %(count)s."),
        permission="customers.change_reading",
        do=lambda reading, decision: reject_reading(reading, **decision.data, by=decision.by, now=decision.now),
        form=RejectionForm,
    ),
]


def _rows(readings: list[Reading]) -> Iterator[Row[Reading]]:
    sites, book = load_sites({each.meter.point_id for each in readings}), price_book()
    for reading in readings:
        site = sites[reading.meter.point_id]
        dial = next((dial for dial in site.dials if dial.meter.pk == reading.meter_id), None)
        if not (dial and site.contracts):
            yield Row(reading)
            continue
        contract = (site.contracts_read_on(reading.date) or site.contracts)[0]
        evidence = evidence_for(Dossier(contract, site, book), dial, reading)
        corrects = corrected_by(dial, reading)
        facts: dict[str, object] = {"contract": contract, "evidence": evidence, "corrects": corrects}
        if corrects or not evidence:
            yield Row(reading, facts=facts)
            continue
        # Only a hint: most doubtful readings are one digit from a usual one.
        meant = likely_slip(reading.value, previous=evidence.previous.value, expected=evidence.expected)
        is_possible = 0 <= evidence.used <= min(evidence.drawable, DIGIT_TOO_MANY * evidence.expected - 1)
        yield Row(reading, is_plain=is_possible, facts=facts | {"meant": meant})


@staff_only("customers.view_reading")
def reading_queue(request: HttpRequest) -> HttpResponse:
    return queue_page(
        request,
        READINGS,
        describe=_rows,
        cells="queues/_reading.html",
        actions=ACTIONS,
        empty=str(_("No reading is waiting. One that is far from the expected use appears here.")),
    )
