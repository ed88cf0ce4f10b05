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
# A row of a menu goes too, if an earlier page had the very same one in the same place.
_THIN_OUT = """() => {
    const shapeOf = each => [each.tagName, each.className, each.getAttributeNames(), !each.textContent.trim()];
    const placeOf = each => each === document.body ? "" : placeOf(each.parentElement) + each.tagName + each.className;
    const earlier = window.rowsOfMenus ??= new Set();
    for (const row of document.querySelectorAll("nav tr, nav li, nav > a, footer > a")) {
        if (!row.isConnected) continue;
        const whole = placeOf(row) + row.outerHTML;
        if (earlier.has(whole)) row.remove();
        earlier.add(whole);
    }
    for (const list of document.querySelectorAll("tbody, ul, ol, select")) {
        const counts = {};
        for (const row of [...list.children]) {
            const shape = JSON.stringify([row, ...row.querySelectorAll("*")].map(shapeOf));
            counts[shape] = (counts[shape] ?? 0) + 1;
            if (counts[shape] > 2) row.remove();
        }
    }
}"""
_RUN = f"""async options => {{
    ({_THIN_OUT})();
    const {{violations}} = await axe.run(options);
    return violations.map(each => [each.id, each.nodes[0].html.slice(0, 100)]);
}}"""
_OPEN_IN_PLACE = """async path => {
    const response = await fetch(path, {headers: {Accept: "text/html"}});
    const markup = await response.text();
    history.replaceState(null, "", response.url);
    document.open();
    const loaded = new Promise(done => addEventListener("load", done));
    document.write(markup);
    document.close();
    await loaded;
    document.querySelectorAll("details").forEach(each => each.open = true);
    document.documentElement.getBoundingClientRect();
    await document.fonts.ready;
    return response.status;
}"""


def prepare(page):
    """Loads axe into the page's window."""
    page.evaluate(AXE_SCRIPT)


def open_in_place(page, path):
    """Loads a page with its styles and scripts into the same window, unfolds it, and gives its status.

    Axe stays loaded and compiled, which makes it three times as fast. The first page's security policy stays in force.
    """
    return page.evaluate(_OPEN_IN_PLACE, path)


def violations(page, *, is_admin=False):
    """Gives each broken rule with an element that breaks it. It takes repeated rows off the page."""
    return page.evaluate(_RUN, _IN_THE_ADMIN if is_admin else WCAG)
