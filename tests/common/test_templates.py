import re

from django.conf import settings

KEEPS_LINE_BREAKS = re.compile(r'<(\w+) class="(?:[^"]* )?(?:note|lines)\b[^>]*>(.*?)</\1>', re.DOTALL)


def test_no_template_breaks_a_line_where_the_break_would_show():
    """A note shows its line breaks, and djLint does not know it. Build long text beforehand, with `asvar`."""
    found = [
        (path.name, content)
        for path in (settings.BASE_DIR / "templates").rglob("*.html")
        for _tag, content in KEEPS_LINE_BREAKS.findall(path.read_text("utf-8"))
    ]
    assert found
    assert [(name, content) for name, content in found if "\n" in content] == []
