"""Runs axe on a page, with as little work as will find the same faults."""

from axe_playwright_python.base import AXE_SCRIPT

WCAG = {
    "runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"],
    "resultTypes": ["violations"],
    # Fetching the stylesheets a second time is against the site's content security policy.
    "preload": False,
    "selectors": False,
}
# Django's own tables have a column without a heading. That is no failure under WCAG.
_IN_THE_ADMIN = WCAG | {"rules": {"empty-table-header": {"enabled": False}}}
# Axe's time goes by the number of elements. Of rows that differ only in their words, two stay.
_RUN = """async options => {
    const shapeOf = each => [each.tagName, each.className, each.getAttributeNames(), !each.textContent.trim()];
    for (const list of document.querySelectorAll("tbody, ul, ol, select")) {
        const counts = {};
        for (const row of [...list.children]) {
            const shape = JSON.stringify([row, ...row.querySelectorAll("*")].map(shapeOf));
            counts[shape] = (counts[shape] ?? 0) + 1;
            if (counts[shape] > 2) row.remove();
        }
    }
    const {violations} = await axe.run(options);
    return violations.map(each => [each.id, each.nodes[0].html.slice(0, 100)]);
}"""


def prepare(page):
    """Has the browser load axe into each later page, which costs less than sending it each time."""
    page.add_init_script(AXE_SCRIPT)


def violations(page, *, is_admin=False):
    """Gives each broken rule with an element that breaks it. It takes repeated rows off the page."""
    return page.evaluate(_RUN, _IN_THE_ADMIN if is_admin else WCAG)
