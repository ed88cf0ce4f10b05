"""Rules for tests/test_routes.py, one module for each area."""

STAFF = {"service", "billing", "tariffs", "approval", "audit"}
OFFICE = {"service", "billing", "audit"}
LOGGED_IN = {"owner", "neighbour", *STAFF}
EVERYBODY = {"visitor", *LOGGED_IN}
# An administrator is let in wherever some role is, so only rules for administrators alone name them.
ADMIN = {"admin"}
NOBODY = {"nobody"}


def admin_pages(model, *, view, add, change, delete):
    """For a model in the admin, such as "billing_issuer": its RULES and its ALLOWED_TO_POST."""
    name = f"admin:{model}"
    rules = [
        (view, f"{name}_changelist {name}_history {name}_change"),
        (add, f"{name}_add"),
        (delete, f"{name}_delete"),
    ]
    return rules, {f"{name}_change": change}
