from billing.models import CorrectionDraft
from tests.billing.money.steps import drafts, reread

# What release 0.1.0 stores for the draft below.
RELEASED = "0504519c8207a240680437f14d1844dd383247971caabe100adf72d9f6ae3bac"


def test_a_draft_keeps_its_fingerprint_so_that_a_dismissed_one_stays_dismissed_after_an_upgrade(home, january):
    reread(home, "2026-02-01", 1150)
    drafts()
    assert CorrectionDraft.objects.get().fingerprint == RELEASED
