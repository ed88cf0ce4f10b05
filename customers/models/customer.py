import secrets
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from config.common.forms import as_validation_error
from config.common.identifiers import parse_nip, parse_phone, parse_unit_identifier
from config.common.text import LONGEST_WORD, words_of

# No 0 and O, 1 and I: the code is copied from paper.
_CODE_LETTERS = "23456789ABCDEFGHJKLMNPQRSTUVWXYZ"


def new_activation_code() -> str:
    letters = [_CODE_LETTERS[byte % len(_CODE_LETTERS)] for byte in secrets.token_bytes(12)]
    return "-".join("".join(letters[start : start + 4]) for start in (0, 4, 8))


class RecipientRole(models.TextChoices):
    """What the unit that takes the gas is to the buyer, who is the taxpayer."""

    LOCAL_GOVERNMENT = "local_government", _("a unit of local government, such as a school")
    VAT_GROUP = "vat_group", _("a member of a VAT group")
    BRANCH = "branch", _("a branch of the buyer")


class Customer(models.Model):
    number = models.PositiveIntegerField(_("customer number"), unique=True)
    name = models.CharField(_("name or company"), max_length=200)
    nip = models.CharField("NIP", max_length=16, blank=True)
    address = models.CharField(_("address"), max_length=250)
    postal_address = models.CharField(
        _("postal address"), max_length=250, blank=True, help_text=_("Where letters go, if not to the address above.")
    )
    email = models.EmailField(_("e-mail"), blank=True)
    phone = models.CharField(_("telephone"), max_length=30, blank=True)
    wants_e_invoices = models.BooleanField(_("agrees to electronic invoices"), default=False)
    is_business = models.BooleanField(
        _("owes as a business"), default=False, help_text=_("Late interest is then at the business rate.")
    )
    is_public_healthcare = models.BooleanField(
        _("public healthcare provider"), default=False, help_text=_("Its business rate is 2 points lower.")
    )
    recipient_role = models.CharField(
        _("the recipient is"),
        max_length=20,
        blank=True,
        choices=RecipientRole.choices,
        help_text=_("Where the gas goes to a unit of the buyer. Named as the recipient, it sees its invoices in KSeF."),
    )
    recipient_name = models.CharField(_("recipient's name"), max_length=200, blank=True)
    recipient_address = models.CharField(_("recipient's address"), max_length=250, blank=True)
    recipient_identifier = models.CharField(_("recipient's NIP or internal identifier"), max_length=24, blank=True)
    # One login may hold several customers, such as a home and a workshop.
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="customers",
        verbose_name=_("login"),
    )
    activation_code = models.CharField(max_length=14, default=new_activation_code, editable=False)
    history = HistoricalRecords(excluded_fields=["activation_code"])

    class Meta:
        verbose_name = _("customer")
        verbose_name_plural = _("customers")
        ordering = ["number"]
        indexes = [models.Index(fields=["name"], name="customers_by_name")]

    def __str__(self) -> str:
        return f"{self.name} ({self.number})"

    @transaction.atomic
    def save(self, *args: Any, **kwargs: Any) -> None:
        super().save(*args, **kwargs)
        SearchWord.objects.filter(customer=self).delete()
        SearchWord.objects.bulk_create(self.search_words())

    def get_absolute_url(self) -> str:
        return reverse("office:customer", args=[self.number])

    @property
    def mailing_address(self) -> str:
        return self.postal_address or self.address

    def search_words(self) -> list["SearchWord"]:
        return [SearchWord(customer_id=self.pk, word=word) for word in self.words_to_find_by()]

    def words_to_find_by(self) -> list[str]:
        national_number = "".join(filter(str.isdigit, self.phone))[-9:]
        text = (
            f"{self.name} {self.address} {self.nip} {self.email} {self.phone} {national_number} {self.recipient_name}"
        )
        return list(words_of(text))

    def clean(self) -> None:
        if self.nip:
            with as_validation_error("nip"):
                self.nip = parse_nip(self.nip)
        if self.recipient_role or self.recipient_name or self.recipient_address or self.recipient_identifier:
            needed = ("nip", "recipient_role", "recipient_name", "recipient_identifier")
            if missing := {name: _("Naming a recipient needs this.") for name in needed if not getattr(self, name)}:
                raise ValidationError(missing)
            with as_validation_error("recipient_identifier"):
                self.recipient_identifier = parse_unit_identifier(self.recipient_identifier)
        if self.phone:
            with as_validation_error("phone"):
                parse_phone(self.phone)


class SearchWord(models.Model):
    """A word of a customer's details, folded, since people search for "zolc" as well as for "Żółć"."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="+")
    word = models.CharField(max_length=LONGEST_WORD)

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(fields=["word", "customer"], opclasses=["varchar_pattern_ops", "int8_ops"], name="by_word")
        ]

    def __str__(self) -> str:
        return self.word
