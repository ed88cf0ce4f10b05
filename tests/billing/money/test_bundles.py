import io
import zipfile

import pytest
from django.urls import reverse

from billing.office import bundles
from billing.onboarding import seed
from tests.world import text_of


def test_the_listed_invoices_download_as_pdfs(january, staff):
    archive = zipfile.ZipFile(io.BytesIO(staff(seed.AUDIT).get(reverse("office:pdfs"), {"q": january.number}).content))
    assert archive.namelist() == [f"{january.file_stem}.pdf"]
    assert archive.read(archive.namelist()[0]).startswith(b"%PDF")


@pytest.mark.parametrize(
    ("kind", "cause"), [("settlement", "Narrow the list"), ("forecast", "no invoices to download")]
)
def test_a_refusal_leads_back_to_the_list_as_it_was_filtered(january, staff, monkeypatch, kind, cause):
    monkeypatch.setattr(bundles, "MOST_IN_AN_ARCHIVE", 0)
    response = staff(seed.AUDIT).get(reverse("office:pdfs"), {"kind": kind}, follow=True)
    assert response.redirect_chain == [(f"{reverse('office:invoices')}?kind={kind}", 302)]
    assert cause in text_of(response)
