"""A reading that a customer sends."""

import io
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime

from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.db import transaction

from config.common.pictures import pixels_of
from config.common.refusal import N_, Refusal
from customers.dossier import Dossier, load_dossier
from customers.metering import Dial
from customers.models import Reading
from customers.readings.evidence import Evidence, evidence_for
from customers.readings.intake import Intake
from customers.readings.offers import Offer, offer
from customers.readings.usual import Comparison
from tariffs.rules.periods import gas_day

MAX_PHOTO_MEGABYTES = 15
MAX_PHOTO_MEGAPIXELS = 60
PHOTO_EDGE = 1600
# Each time issues a correction.
MOST_MENDS = 3


@dataclass(frozen=True)
class Trial:
    """Readings taken into a dossier held in memory, as if they had been accepted. Nothing is stored yet."""

    offer: Offer
    day: date
    intake: Intake
    readings: list[Reading]
    evidence: list[Evidence]
    doubtful: list[Evidence]

    @property
    def needs_photo(self) -> bool:
        return bool(self.doubtful) or self.offer.needs_photo

    @property
    def comparisons(self) -> list[Comparison]:
        return [Comparison.of(each) for each in self.evidence]


def try_readings(
    dossier: Dossier,
    values: Mapping[int, int],
    *,
    kind: str,
    day: date | None,
    by: User | None,
    now: datetime,
) -> Trial:
    """Takes the readings in memory alone, so that their cost can be shown first."""
    allowed = offer(dossier, kind, gas_day(now))
    if day is None:
        day = allowed.days.last_day
    if day not in allowed.days:
        raise Refusal(
            N_("The date must lie between %(first)s and %(last)s."),
            first=allowed.days.start,
            last=allowed.days.last_day,
        )
    intake = Intake(dossier.book, Reading.Source.PORTAL, now, by)
    readings: list[Reading] = []
    evidence: list[Evidence] = []
    for dial in dossier.site.dials_after(day):
        if dial.meter.pk not in values:
            raise Refusal(N_("The reading of meter %(serial)s is missing."), serial=dial.meter.serial)
        reading = intake.draft(dial, day=day, value=values[dial.meter.pk], kind=kind)
        if not intake.take(dossier.site, dial, reading, trusted=True):
            raise Refusal(
                N_("The meter already has a reading for %(day)s: %(value)s m³."), day=day, value=reading.value
            )
        readings.append(reading)
        evidence += filter(None, [evidence_for(dossier, dial, reading)])
    return Trial(allowed, day, intake, readings, evidence, [each for each in evidence if each.is_doubtful])


@transaction.atomic
def send_readings(
    contract_id: int,
    values: Mapping[int, int],
    *,
    kind: str,
    by: User | None,
    now: datetime,
    day: date | None = None,
    photo: bytes | None = None,
) -> list[Reading]:
    """Stores a customer's readings.

    A reading that needs a photo waits for staff to look at it; any other is accepted at once.
    """
    trial = try_readings(load_dossier(contract_id, lock=True), values, kind=kind, day=day, by=by, now=now)
    if not trial.needs_photo:
        trial.intake.save()
        return trial.readings
    if photo is None:
        raise Refusal(N_("This reading needs a photo of the meter."))
    cleaned = clean_photo(photo)
    for reading in trial.readings:
        reading.status, reading.replaces = Reading.Status.WAITING, None
        reading.photo.save(f"{uuid.uuid4().hex}.jpg", ContentFile(cleaned))
    return trial.readings


def is_sent_by(reading: Reading, user: User) -> bool:
    """Says whether this login sent a reading, unlike an estimate that its reading made good."""
    return reading.entered_by_id == user.pk and reading.source == Reading.Source.PORTAL


def can_mend(dial: Dial, reading: Reading, *, by: User) -> bool:
    """Says whether a reading is this login's, the meter's latest, and not one whose photo staff have checked."""
    mends = sum(each.date == reading.date and each.status == Reading.Status.SUPERSEDED for each in dial.aside)
    return is_sent_by(reading, by) and reading == dial.readings[-1] and not reading.photo and mends < MOST_MENDS


def mend_reading(dossier: Dossier, wrong: Reading, *, value: int, by: User, now: datetime) -> Comparison | None:
    """Supersedes a customer's reading with one that passes the same checks. The caller holds the point's lock."""
    if value == wrong.value:
        raise Refusal(N_("That is the value on file."))
    dial = next(each for each in dossier.site.dials if each.meter.pk == wrong.meter_id)
    intake = Intake(dossier.book, Reading.Source.PORTAL, now, by)
    evidence = evidence_for(dossier, dial, intake.correct(dossier.site, dial, wrong, value=value, note=""))
    if evidence and evidence.is_doubtful:
        raise Refusal(
            N_(
                "That makes %(used)s m³, and we expected about %(expected)s m³. "
                "If the meter does show it, file a complaint and we will check it."
            ),
            used=evidence.used,
            expected=evidence.expected,
        )
    intake.save()
    return Comparison.of(evidence) if evidence else None


def clean_photo(data: bytes) -> bytes:
    box, output = (PHOTO_EDGE, PHOTO_EDGE), io.BytesIO()
    photo = pixels_of(data, box=box, megabytes=MAX_PHOTO_MEGABYTES, megapixels=MAX_PHOTO_MEGAPIXELS)
    photo.save(output, "JPEG", quality=85)
    return output.getvalue()
