"""The staff's menu: a few groups, and under them the pages of the group that is open."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from config.common.access import user_of


@dataclass(frozen=True)
class Page:
    label: Any
    route: str
    permission: str = ""
    # How the paths begin that count as this page's, besides those under its own.
    also: tuple[str, ...] = ()

    @cached_property
    def url(self) -> str:
        return reverse(self.route)

    def likeness(self, path: str) -> int:
        """How much of a path this page accounts for."""
        return max(len(start) if path.startswith(start) else 0 for start in (self.url, *self.also))


MENU = [
    (_("Today"), [Page(_("Today"), "office:home")]),
    (
        _("Customers"),
        [
            Page(_("All customers"), "office:customers", "customers.view_customer", ("/office/contracts/",)),
            Page(_("Requests"), "office:tickets", "billing.view_ticket", ("/requests/",)),
            Page(_("Complaints"), "office:complaints", "billing.view_complaint", ("/complaints/",)),
            Page(_("Follow-ups"), "office:follow_ups", "billing.view_note"),
            Page(_("Requests to the operator"), "office:requests", "billing.view_complaint"),
            Page(_("Legal deadlines"), "office:clocks", "customers.view_contract"),
            Page(_("Yearly qualification"), "contracts:qualification", "customers.view_contract"),
            Page(_("Own prices"), "contracts:price_watch", "customers.view_contract"),
            Page(_("Excise"), "office:exemptions", "customers.view_contract"),
        ],
    ),
    (
        _("Billing"),
        [
            Page(_("Billing runs"), "office:billing", "billing.view_run"),
            Page(_("Readings"), "readings:list", "customers.view_reading"),
            Page(_("Invoices"), "office:invoices", "billing.view_invoice", ("/invoices/",)),
            Page(_("Corrections"), "office:corrections", "billing.view_invoice"),
            Page(_("Fees and rebates"), "office:charges", "billing.view_charge"),
            Page(_("Outbox"), "delivery:outbox", "billing.view_delivery", ("/office/print/",)),
            Page("KSeF", "ksef:overview", "billing.view_submission"),
        ],
    ),
    (
        _("Finance"),
        [
            Page(_("Payments"), "office:payments", "billing.view_payment"),
            Page(_("Bank statements"), "office:statements", "billing.view_bankstatement"),
            Page(_("Debts"), "office:debts", "billing.view_entry"),
            Page(_("Refunds"), "office:refunds", "billing.view_refundfile"),
            Page(_("For the accountant"), "office:accounting", "billing.view_entry"),
        ],
    ),
    (_("Tariffs"), [Page(_("Tariffs"), "desk:overview", "tariffs.view_tariff")]),
    (
        _("Files and settings"),
        [
            Page(_("Files"), "office:files", also=("/office/take-back/",)),
            Page(_("Set-up"), "setup:steps", "billing.change_issuer"),
            Page(_("Records"), "admin:index"),
        ],
    ),
]


@dataclass(frozen=True)
class Link:
    label: Any
    url: str
    is_current: bool


def menu_for(request: HttpRequest) -> dict[str, list[Link]]:
    """Holds only what this member of staff may open. A group leads to its first such page."""
    user = user_of(request)
    allowed = [
        (label, [page for page in pages if not page.permission or user.has_perm(page.permission)])
        for label, pages in MENU
    ]
    fitting = [page for _label, pages in allowed for page in pages if page.likeness(request.path)]
    current = max(fitting, key=lambda page: page.likeness(request.path), default=None)
    beside = next((pages for _label, pages in allowed if current in pages and len(pages) > 1), [])
    return {
        "groups": [Link(label, pages[0].url, current in pages) for label, pages in allowed if pages],
        "pages": [Link(page.label, page.url, page == current) for page in beside],
    }


def staff_menu(request: HttpRequest) -> dict[str, Any]:
    """A context processor. The menu is worked out only on pages that show it."""
    return {"staff_menu": partial(menu_for, request)}
