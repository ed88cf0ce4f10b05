import pytest
from lxml import etree

from config.common.charts import bar_chart


@pytest.mark.parametrize(("highest", "top_label"), [(4, "4"), (3090, "4 000"), (1_900_000, "2 000 000")])
def test_the_scale_has_room_for_its_longest_number_on_a_phone(highest, top_label):
    chart = etree.fromstring(bar_chart(title="Use", labels=["I"], series=[[highest]]))
    top = chart.findall("{*}text[@text-anchor='end']")[-1]
    assert top.text.split() == top_label.split()
    # A phone sets it in 19 px, and a digit is at most 0.64 of that wide.
    assert float(top.get("x")) >= len(top_label) * 19 * 0.64
