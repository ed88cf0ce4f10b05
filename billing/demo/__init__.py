"""A fictional company with two years behind it, made by the real code on whatever day it is run."""

from datetime import datetime

from django.contrib.auth.models import User
from django.db import transaction

from billing.demo import cast, companies, offers, specimens, stories
from billing.demo.years import Years
from config.common.refusal import N_, Refusal
from customers.models import Customer
from tariffs.models import Company


@transaction.atomic
def fill_demo(now: datetime) -> None:
    if Company.objects.exists() or Customer.objects.exists() or User.objects.exists():
        raise Refusal(N_("The demo fills only an empty database, and this one has data."))
    years = Years(now)
    companies.found(years)
    offers.publish(years)
    specimens.bill_real_tariffs(now)
    homes = cast.move_in(years)
    years.live(homes)
    stories.tell(years, homes)
