from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User

from billing.api.tokens import create_token
from config.common import clock, commands
from config.common.refusal import N_, Refusal
from customers.models import Customer


class Command(commands.Command):
    help = "Prints a new API token, and nothing else."

    def add_arguments(self, parser: ArgumentParser) -> None:
        holder = parser.add_mutually_exclusive_group(required=True)
        holder.add_argument("--customer", metavar="N", help="for this customer number alone")
        holder.add_argument("--user", metavar="LOGIN", help="for this login's customers and roles")
        parser.add_argument("--read-only", action="store_true")
        parser.add_argument("--name", default="", help="what it is for")

    def handle(self, *, customer: str | None, user: str | None, read_only: bool, name: str, **options: Any) -> None:
        holder = _customer(str(customer)) if user is None else _login(user)
        self.stdout.write(create_token(holder, name=name[:60], is_read_only=read_only, now=clock.now()))


def _customer(number: str) -> Customer:
    if found := number.isdecimal() and Customer.objects.filter(number=int(number)).first():
        return found
    raise Refusal(N_("There is no customer %(number)s."), number=number)


def _login(name: str) -> User:
    if found := User.objects.filter(username=name).first():
        return found
    raise Refusal(N_("There is no login %(login)s."), login=name)
