from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from config.common import forms as typed
from customers.models import Meter, Reading
from customers.readings.offers import Offer

Kind = Reading.Kind


class DialField(typed.WholeNumberField):
    def to_python(self, value: Any) -> int | None:
        if isinstance(value, str) and any(mark in value for mark in ",."):
            raise forms.ValidationError(_("Type only the black digits, without the comma and the red ones after it."))
        return super().to_python(value)


class MetersForm(forms.Form):
    """Asks for the reading of each meter. They come back as `values`, by meter id."""

    def __init__(self, *args: Any, meters: Sequence[Meter], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.meters = meters
        for meter in meters:
            self.fields[f"meter_{meter.pk}"] = DialField(
                label=_("Reading of meter %(serial)s, m³") % {"serial": meter.serial}
            )

    def clean(self) -> dict[str, Any]:
        data = super().clean() or self.cleaned_data
        return data | {"values": {meter.pk: data.get(f"meter_{meter.pk}") for meter in self.meters}}


class SelfReadingForm(MetersForm):
    def __init__(self, *args: Any, offer: Offer, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if offer.days.days > 1:
            self.fields["day"] = typed.DateField(label=_("Day of the reading"), initial=offer.days.last_day)


class PhotoForm(forms.Form):
    photo = typed.UploadField(
        label=_("Photo of the meter"),
        widget=forms.FileInput(attrs={"accept": "image/jpeg,image/png,image/webp"}),
        help_text=_("The digits and the meter's number must be readable. Only you and our staff see it."),
    )


class StaffReadingForm(MetersForm):
    day = typed.DateField(label=_("Day of the reading"))
    kind = forms.ChoiceField(
        label=_("Kind"),
        choices=[
            (kind.value, kind.label)
            for kind in (
                Kind.SELF,
                Kind.OPERATOR,
                Kind.CHECK,
                Kind.CHANGE_DAY,
                Kind.GROUP_CHANGE,
                Kind.ESTIMATE,
            )
        ],
    )


class RightReadingForm(forms.Form):
    value = DialField(label=_("The right reading, m³"))


class CorrectReadingForm(RightReadingForm):
    note = forms.CharField(label=_("Why it was wrong"), max_length=200)
