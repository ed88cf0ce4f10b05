"""The part of a contract's terms that says where its gas is priced, if not all by the regulated tariff."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from config.common import fields
from tariffs.models import PriceIndex


class Prices(models.Model):
    """A protected share stays on the regulated tariff. The rest has the own price while that lasts, then the list's."""

    price_list = models.CharField(_("price list"), max_length=60, blank=True, default="")
    # Beside a protected share, `seller_group` is the regulated tariff's and this one is the list's.
    list_group = models.CharField(_("group in the price list"), max_length=20, blank=True, default="")
    fixed_price = fields.DecimalField(
        _("fixed price without excise, gr/kWh"), max_digits=7, decimal_places=3, null=True, blank=True
    )
    index = models.ForeignKey(
        PriceIndex, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("price index")
    )
    margin = fields.DecimalField(_("margin, zł/MWh"), max_digits=6, decimal_places=2, null=True, blank=True)
    trade_fee = fields.DecimalField(_("trade fee, zł/month"), max_digits=7, decimal_places=2, null=True, blank=True)
    price_until = fields.EndDateField(_("last day of the own price"), null=True, blank=True)
    protected_share = fields.DecimalField(
        _("protected share, per cent"), max_digits=5, decimal_places=2, null=True, blank=True
    )
    # Energy Law, art. 62ba-62bb.
    declared_on = fields.DateField(_("day of the declaration for the tariff"), null=True, blank=True)
    excise_share = fields.DecimalField(
        _("share with excise, per cent"), max_digits=5, decimal_places=2, null=True, blank=True
    )

    class Meta:
        abstract = True

    @property
    def has_own_price(self) -> bool:
        return self.fixed_price is not None or self.index_id is not None

    @property
    def is_outside_tariff(self) -> bool:
        """Whether any of the gas has a price list or an own price."""
        return bool(self.price_list) or self.has_own_price


# What staff agree at once, and so what later terms take over together.
PRICE_FIELDS = (
    "price_list",
    "fixed_price",
    "index_id",
    "margin",
    "trade_fee",
    "price_until",
    "protected_share",
    "declared_on",
)
