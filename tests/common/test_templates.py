from django.template.loader import render_to_string


def test_an_error_of_several_lines_shows_them_as_lines_of_plain_text():
    page = render_to_string("common/_errors.html", {"errors": ["Two causes:\n<b>one</b>\ntwo"]})

    assert "Two causes:<br>&lt;b&gt;one&lt;/b&gt;<br>two" in page
