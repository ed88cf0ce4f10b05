import io
import random
from base64 import b64decode

import pytest
from PIL import Image

from billing.documents.logos import current_logo, logo_of, set_logo
from billing.ledger.notices import issue_notice
from billing.ledger.reminders import issue_reminders
from billing.models import Invoice
from config.common import clock
from config.common.refusal import Refusal
from tests import world
from tests.billing.onboarding.pictures import picture

RED, BLUE = (255, 0, 0), (0, 0, 255)


@pytest.fixture
def issuer(confirmed, travel):
    travel("2026-06-01")
    return world.issuer()


def opened(uri):
    return Image.open(io.BytesIO(b64decode(uri.split(",")[1])))


def stored(issuer, upload):
    set_logo(issuer, upload, now=clock.now(), by=None)
    return current_logo(issuer)


def test_each_document_keeps_the_logo_of_its_moment_even_within_one_day(issuer, travel):
    world.calorific()
    contract, documents = world.contract(), []
    for month, upload in enumerate([picture(RED), picture(BLUE), None], 2):
        world.read(contract, f"2026-{month:02}-01", 800 + 200 * month)
        documents += world.bill()
        stored(issuer, upload)
    world.read(contract, "2026-05-01", 1700)
    documents += world.bill()

    today = travel("2026-08-01").date()
    stored(issuer, picture(RED))
    documents.append(issue_notice(issuer, contract.customer, today=today))
    stored(issuer, picture(BLUE))
    documents += [*issue_reminders(today), Invoice(issuer=issuer), Invoice(issuer=world.issuer("gen"))]

    colours = [opened(uri).getpixel((0, 0)) if uri else None for uri in map(logo_of, documents)]
    assert colours == [None, RED, BLUE, None, RED, BLUE, BLUE, None]


def test_a_logo_is_drawn_again_small_upright_on_white_and_without_its_metadata(issuer):
    clear = opened(stored(issuer, picture((0, 0, 0, 0), (3000, 500))))
    assert (clear.size, clear.getpixel((0, 0))) == ((720, 120), (255, 255, 255))

    exif = Image.Exif()
    exif[0x0112], exif[0x013B] = 6, "An author"
    turned = opened(stored(issuer, picture(size=(30, 90), kind="JPEG", exif=exif)))
    assert (turned.size, dict(turned.getexif())) == ((90, 30), {})


def test_a_photograph_does_not_swell_every_pdf(issuer):
    noise = io.BytesIO()
    Image.frombytes("RGB", (720, 240), random.Random(1).randbytes(720 * 240 * 3)).save(noise, "PNG")
    uri = stored(issuer, noise.getvalue())
    assert uri.startswith("data:image/jpeg;")
    assert len(b64decode(uri.split(",")[1])) < noise.tell() / 3


@pytest.mark.parametrize(
    ("upload", "cause"),
    [
        (lambda: b"<svg xmlns='http://www.w3.org/2000/svg'/>", "JPEG, PNG or WebP"),
        (lambda: picture()[:60], "JPEG, PNG or WebP"),
        (lambda: picture() + bytes(5 * 2**20), "over 5 MB"),
        (lambda: picture(size=(5001, 5000), kind="JPEG"), "over 25 megapixels"),
    ],
)
def test_what_is_not_a_logo_is_refused_with_the_cause(issuer, upload, cause, monkeypatch):
    # As WeasyPrint leaves it.
    monkeypatch.setattr("PIL.ImageFile.LOAD_TRUNCATED_IMAGES", True)
    with pytest.raises(Refusal, match=cause):
        stored(issuer, upload())
    assert not issuer.logos.exists()
