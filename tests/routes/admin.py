from django.contrib.contenttypes.models import ContentType

from tariffs.models import PriceIndex, ReferencePrice
from tests.routes import ADMIN, EVERYBODY, NOBODY, OFFICE, STAFF, admin_pages

CLERKS, BILLING, TARIFFS = {"service", "billing"}, {"billing"}, {"tariffs"}
# Who may view, add, change and delete. The tariff and its cap are approved and have been billed on.
MODELS = {
    "auth_user": (ADMIN, ADMIN, ADMIN, ADMIN),
    "auth_group": (ADMIN, ADMIN, ADMIN, ADMIN),
    "customers_customer": (OFFICE, CLERKS, CLERKS, NOBODY),
    "customers_point": (OFFICE, NOBODY, CLERKS, NOBODY),
    "customers_meter": (OFFICE, NOBODY, CLERKS, NOBODY),
    "customers_contract": (OFFICE, NOBODY, CLERKS, NOBODY),
    "billing_issuer": (OFFICE, BILLING, BILLING, NOBODY),
    "billing_interestrate": (OFFICE, BILLING, BILLING, BILLING),
    "tariffs_company": (STAFF, TARIFFS, TARIFFS, TARIFFS),
    "tariffs_vatrate": (STAFF, TARIFFS, TARIFFS, NOBODY),
    "tariffs_exciserate": (STAFF, TARIFFS, TARIFFS, NOBODY),
    "tariffs_calorificarea": (STAFF, TARIFFS, TARIFFS, TARIFFS),
    "tariffs_calorificvalue": (STAFF, TARIFFS | BILLING, TARIFFS | BILLING, NOBODY),
    "tariffs_priceindex": (STAFF, TARIFFS | BILLING, TARIFFS | BILLING, TARIFFS | BILLING),
    "tariffs_indexvalue": (STAFF, TARIFFS | BILLING, TARIFFS | BILLING, TARIFFS | BILLING),
    "tariffs_referenceprice": (STAFF, TARIFFS, TARIFFS, TARIFFS),
    "tariffs_seasonalshare": (STAFF, NOBODY, TARIFFS, NOBODY),
    "tariffs_tariff": (STAFF, TARIFFS, ADMIN, NOBODY),
    "tariffs_limit": (STAFF, TARIFFS, ADMIN, NOBODY),
}
RULES = [
    (STAFF, "admin:index admin:app_list admin:login admin:jsi18n admin:autocomplete admin:view_on_site"),
    (STAFF, "admin:password_change admin:password_change_done"),
    (EVERYBODY, "admin:logout"),
    (ADMIN, "admin:auth_user_password_change admin:auth_user_reset_second_factor"),
]
ALLOWED_TO_POST = {}
for _model, (_view, _add, _change, _delete) in MODELS.items():
    _rules, _posts = admin_pages(_model, view=_view, add=_add, change=_change, delete=_delete)
    RULES += _rules
    ALLOWED_TO_POST |= _posts


def arguments(contract):
    ReferencePrice.objects.create(company=contract.seller, month=contract.start, price=20)
    PriceIndex.objects.create(code="TEST").values.create(month=contract.start, zl_per_mwh=150)
    customer, login = contract.customer, contract.customer.user
    return {
        "admin:app_list": {"app_label": "tariffs"},
        "admin:view_on_site": {
            "content_type_id": ContentType.objects.get_for_model(customer).pk,
            "object_id": customer.pk,
        },
        "admin:auth_user_password_change": {"id": login.pk},
        "admin:auth_user_reset_second_factor": {"pk": login.pk},
    }
