"""The bill checker, on two real invoices."""

import pytest
from django.urls import reverse
from lxml import html

from tests.world import text_of


@pytest.fixture
def check(db, visitor):
    return lambda typed: visitor().get(reverse("checker"), typed)


REAL_INVOICE = {
    "start": "31.12.2024",
    "opening": "10 213",
    "end": "25.02.2025",
    "closing": "11 018",
    "factor": "11,450",
    "gas": "23,965",
    "subscription": "6,40",
    "variable": "4,411",
    "fixed": "50,83",
    "changed_on": "1.01.2025",
    "new_variable": "5,502",
    "total": "3 479,29",
}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, "3 479,29 zł Your invoice agrees to the grosz."),
        ({"total": "3 489,29"}, "differs by +10,00 zł"),
        # 344 kWh instead of 160 fall at the old rate: 15,17 + 488,19 zł instead of 7,06 + 498,32.
        ({"at_change": "10243"}, "2 826,67 zł net"),
        # Four days of February come back: 50,83 × 4 / 28 = 7,26 zł.
        ({"is_last": "on"}, "2 821,43 zł net"),
        ({"gas": "0,23965"}, "Multiply it by 100"),
        ({"closing": "10000"}, "is below the reading of"),
        ({"end": "30.12.2024"}, "The period must end after it starts."),
        ({"changed_on": ""}, "New prices need their first day."),
        (dict.fromkeys(["gas", "subscription", "variable", "fixed", "new_variable"], ""), "Enter at least one price."),
    ],
)
def test_the_checker_recomputes_a_real_invoice_or_says_what_is_wrong(check, changes, said):
    assert said in text_of(check(REAL_INVOICE | changes))


# A W-2.1 year with two changes of price. Only its totals are published, so the distribution rates are fitted.
YEARLY = {
    "start": "09.10.2024",
    "end": "14.10.2025",
    "last_day": "included",
    "opening": "1339",
    "closing": "1751",
    "factor": "11,493",
    "gas": "23,965",
    "subscription": "5,40",
    "variable": "4,914",
    "fixed": "11,72",
    "changed_on": "1.07.2025",
    "new_gas": "20,426",
    "changed_on_2": "1.01.2025",
    "new_subscription_2": "5,49",
    "new_variable_2": "6,132",
    "new_fixed_2": "14,61",
}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, "It comes to 1 967,18 zł"),
        ({"total": "1967,18", "last_day": "excluded"}, "counted the other way, so that it bills 2024-10-09"),
        ({"total": "1967,18", "last_day": "excluded", "end": "15.10.2025"}, "agrees to the grosz."),
        ({"total": "1970"}, "differs by +2,82 zł"),
        ({"changed_on_2": "1.07.2025"}, "This day is given twice."),
        ({"changed_on_2": "1.01.2024"}, "This day is outside the period."),
        ({"changed_on_2": ""}, "New prices need their first day."),
        ({"new_variable_2": "0,06132"}, "Multiply it by 100"),
    ],
)
def test_a_yearly_bill_is_checked_on_its_printed_dates_with_changes_in_any_order(check, changes, said):
    assert said in text_of(check(YEARLY | changes))


def form_of(page):
    return max(html.fromstring(page.content.decode()).forms, key=lambda form: len(form.inputs))


def test_the_form_includes_the_last_day_unless_told_otherwise(check):
    assert form_of(check({})).fields["last_day"] == "included"


def test_adding_a_change_keeps_what_was_typed_and_finds_no_fault_yet(check):
    page = check(YEARLY | {"closing": "17x", "is_last": "on", "more": ""})
    shown = dict(form_of(page).form_values())
    assert shown.items() >= (YEARLY | {"closing": "17x", "is_last": "on"}).items()
    fields = form_of(page).inputs
    assert ("changed_on_3" in fields, "changed_on_4" in fields, "not a number" in text_of(page)) == (True, False, False)


def test_two_years_of_monthly_prices_are_posted(db, visitor):
    typed = {"start": "1.01.2024", "end": "31.12.2025", "last_day": "included", "opening": 0, "closing": 0}
    typed |= {"factor": "11", "subscription": "1"}
    for month in range(2, 25):
        typed[f"changed_on_{month}"] = f"1.{(month - 1) % 12 + 1}.{2024 + (month - 1) // 12}"
        typed[f"new_subscription_{month}"] = month
    page = visitor().post(reverse("checker"), typed)
    # 1 + 2 + … + 24 zł
    assert "300,00 zł net" in text_of(page)
    assert form_of(page).method == "POST"
