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
from customers.models import Reading
from customers.readings.evidence import Evidence, evidence_for
from customers.readings.intake import Intake
from customers.readings.offers import Offer, offer
from tariffs.rules.periods import gas_day

MAX_PHOTO_MEGABYTES = 15
MAX_PHOTO_MEGAPIXELS = 60
PHOTO_EDGE = 1600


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
    if day is None or allowed.days.days == 1:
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


def clean_photo(data: bytes) -> bytes:
    box, output = (PHOTO_EDGE, PHOTO_EDGE), io.BytesIO()
    photo = pixels_of(data, box=box, megabytes=MAX_PHOTO_MEGABYTES, megapixels=MAX_PHOTO_MEGAPIXELS)
    photo.save(output, "JPEG", quality=85)
    return output.getvalue()
