"""What is going on in the demo company today, so that every screen has something to show."""

from datetime import date
from decimal import Decimal
from typing import Any

from billing.charges.operations import Occasion, add_charge, price_charge
from billing.complaints.operations import answer_complaint, file_complaint
from billing.corrections.operations import approve_correction, recheck_contracts
from billing.demo.companies import SELLER, scale_prices
from billing.demo.years import Home, Years
from billing.invoices import prepaid
from billing.ledger import interest_notes, notices, reliefs, reminders
from billing.ledger.payments import enter_payment
from billing.ledger.queries import account_of
from billing.models import Complaint, CorrectionDraft, Issuer, Payment, Ticket
from billing.runs.engine import run_billing
from billing.tickets.notes import add_note
from billing.tickets.operations import Words, open_ticket, write_as_staff
from customers.contracts.changes import exchange_meter
from customers.models import Meter, Reading
from customers.readings.operations import correct_reading, enter_readings
from tariffs import operations
from tariffs.models import Tariff
from tariffs.queries import DISTRIBUTION
from tariffs.rules.charges.fees import ListedFee
from tariffs.rules.periods import DAY, Span, add_months


def tell(years: Years, homes: list[Home]) -> None:
    issuer = Issuer.objects.get(company__code=SELLER)
    _top_up(years, homes[2])
    _correct_readings(years, homes[8], homes[9])
    _give_time(years, issuer, homes[6])
    _chase_debt(years, issuer, homes[7])
    _complain(years, homes[10], homes[11])
    _ask(years, homes[1], homes[20], homes[21])
    _visit_meters(years, homes[12], homes[13], homes[14])
    _receive_odd_payments(years, issuer, homes[15], homes[16])
    _draft_next_tariff()
    run_billing(until=years.today, now=years.now)
    _send_readings(years, homes[17:20])


def _top_up(years: Years, home: Home) -> None:
    bought = home.m3 - home.contract.point.meters.get().readings.earliest("date").value
    amount = Decimal(bought * 4 + 200)
    prepaid.top_up(home.contract.pk, amount, paid_now=True, key="demo-top-up", now=years.now, by=None)


def _correct_readings(years: Years, *homes: Home) -> None:
    """One correction is issued, and one waits for approval."""
    for home in homes:
        last = Reading.objects.filter(meter__point=home.contract.point).latest("date")
        correct_reading(last, value=last.value - 9, note="Odczyt przepisany z błędem", by=None, now=years.now)
    recheck_contracts(now=years.now)
    draft = CorrectionDraft.objects.earliest("pk")
    approve_correction(draft.invoice, fingerprint=draft.fingerprint, now=years.now)


def _give_time(years: Years, issuer: Issuer, home: Home) -> None:
    customer, today = home.contract.customer, years.today
    grant = reliefs.Grant(issuer=issuer, customer=customer, reason="Utrata pracy", key="demo", by=None, today=today)
    debts = [due.debt.entry.pk for due in account_of(issuer, customer, today).late()]
    reliefs.agree_instalments(grant, debts=debts, instalments=4, day=today + 10 * DAY)


def _chase_debt(years: Years, issuer: Issuer, home: Home) -> None:
    reminders.issue_reminders(years.today)
    interest_notes.issue_interest_notes(years.today)
    notices.issue_notice(issuer, home.contract.customer, today=years.today)


def _complain(years: Years, waiting: Home, answered_late: Home) -> None:
    def filed(home: Home, day: date) -> Complaint:
        invoice = home.contract.invoices.filter(issued_on__lte=day).latest("pk")
        text = "Zużycie na fakturze wydaje mi się za wysokie."
        return file_complaint(home.contract.customer, text=text, filed_on=day, contract=home.contract, invoice=invoice)

    filed(waiting, years.today - 4 * DAY)
    answer = "Odczyt zgadza się ze stanem gazomierza. Przepraszamy za zwłokę."
    answer_complaint(
        filed(answered_late, years.today - 17 * DAY),
        outcome=Complaint.Outcome.REJECTED,
        answer=answer,
        now=years.now,
        by=None,
    )


def _ask(years: Years, curious: Home, leaving: Home, away: Home) -> None:
    def opened(home: Home, kind: str, text: str, **asked: Any) -> Ticket:
        when = years.now - 2 * DAY
        return open_ticket(home.contract.customer, kind, Words(text), now=when, contract=home.contract, **asked)

    question = opened(curious, Ticket.Kind.QUESTION, "Czy mogę podawać odczyt co miesiąc zamiast płacić prognozy?")
    reply = Words("Tak, wystarczy zmienić sposób rozliczeń. Od którego miesiąca?")
    write_as_staff(question, reply, status=Ticket.Status.WAITING, now=years.now)
    call = "Dzwoniła w sprawie wysokich prognoz. Oddzwonić, gdy poda odczyt."
    add_note(curious.contract.customer, text=call, follow_up_on=years.today, key="demo", by=None, now=years.now - DAY)
    elsewhere = "ul. Urojona 7, 00-000 Zmyślin"
    opened(leaving, Ticket.Kind.MOVE_OUT, "Sprzedaję mieszkanie.", day=years.today + 9 * DAY, address=elsewhere)
    opened(away, Ticket.Kind.ADDRESS, "", address=elsewhere)


def _visit_meters(years: Years, exchanged: Home, checked: Home, misread: Home) -> None:
    old = exchanged.contract.point.meters.get()
    final = exchanged.m3 + years.use(exchanged, years.today)
    new = Meter(serial="G4-90001", digits=5)
    exchange_meter(old.point_id, day=years.today, old_meter_id=old.pk, old_value=final, new=new, by=None, now=years.now)
    contract = checked.contract
    assert contract.operator is not None
    occasion = Occasion(contract.customer, contract, contract.operator, DISTRIBUTION, years.today)
    add_charge(
        price_charge(occasion, ListedFee(code="meter_check", capacity=40)),
        key="demo-check",
        now=years.now,
        by=None,
    )
    _read(years, misread, misread.m3 + 9000)


def _receive_odd_payments(years: Years, issuer: Issuer, generous: Home, terse: Home) -> None:
    enter_payment(
        issuer,
        generous.contract.customer,
        amount=Decimal("1500.00"),
        day=years.today,
        title="Na zapas",
        key="demo-over",
        by=None,
    )
    Payment.objects.create(
        issuer=issuer,
        date=years.today,
        amount=Decimal("250.00"),
        payer=terse.contract.customer.name.upper(),
        title="ZA GAZ",
        identity="demo-unmatched",
    )


def _draft_next_tariff() -> None:
    current = Tariff.objects.get(company__code=SELLER, name="Iskra nr 2")
    scale_prices(
        operations.copy_to_draft(
            current, name="Iskra nr 3", span=Span(current.valid_to, add_months(current.valid_to, 12))
        ),
        "1.06",
    )


def _send_readings(years: Years, homes: list[Home]) -> None:
    """Left unbilled, for the visitor's own run."""
    for home in homes:
        _read(years, home, home.m3 + years.use(home, years.today))


def _read(years: Years, home: Home, value: int) -> None:
    point = home.contract.point
    enter_readings(
        point.pk,
        {point.meters.get().pk: value},
        day=years.today,
        kind=Reading.Kind.OPERATOR,
        by=None,
        now=years.now,
    )
