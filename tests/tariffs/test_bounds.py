import pytest
from django.utils import translation

from config.common.refusal import Refusal
from tariffs.desk.bounds import Bounds, find_bounds, parse_capacity, parse_yearly_use


@pytest.mark.parametrize(
    ("text", "above", "up_to"),
    [
        ("b ≤ 110", None, 110),
        ("B<=110", None, 110),
        ("do 110 kWh/h", None, 110),
        ("≤ 110", None, 110),
        ("110-710", 110, 710),
        ("powyżej 710 do 6 580", 710, 6580),
        (r"$710 < b \leq 6\ 580$", 710, 6580),
        ("710 < B < 11 000", 710, 10999),
        ("111 ≤ b ≤ 710", 110, 710),
        ("above 6.580", 6580, None),
        ("b ≥ 111", 110, None),
    ],
)
def test_a_band_means_the_same_however_it_is_written(text, above, up_to):
    assert parse_capacity(text) == Bounds(above, up_to, "kWh/h")


@pytest.mark.parametrize("language", ["en", "pl"])
@pytest.mark.parametrize("bounds", [Bounds(None, 300, "m³"), Bounds(3350, 13350, "kWh"), Bounds(1200000, None, "m³")])
def test_a_band_is_read_back_as_it_is_shown(language, bounds):
    with translation.override(language):
        assert parse_yearly_use(str(bounds)) == bounds


@pytest.mark.parametrize(
    ("parse", "text", "cause"),
    [
        (parse_capacity, "110", "is not a band"),
        (parse_capacity, "do 110,5", "is not a band"),
        (parse_capacity, "710-110", "must be greater"),
        (parse_capacity, "do 10 m3", "Capacity is in kWh/h"),
        (parse_yearly_use, "300-1200", "in m³ or in kWh"),
        (parse_yearly_use, "b > 110", "in m³ or in kWh"),
    ],
)
def test_a_doubtful_band_is_refused(parse, text, cause):
    with pytest.raises(Refusal) as refusal:
        parse(text)
    assert cause in str(refusal.value)


def test_a_space_between_two_bands_is_not_taken_for_thousands():
    found, rest = find_bounds("b ≤ 110 300 < a ≤ 1 200 ciśnienie powyżej 500 kPa")
    assert set(found) == {Bounds(None, 110, "kWh/h"), Bounds(300, 1200, "a")}
    assert rest == "ciśnienie powyżej 500 kPa"
