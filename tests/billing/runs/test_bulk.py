from django.forms.models import model_to_dict

from billing.models import Invoice
from billing.runs.operations import bill_contracts
from config.common import clock
from tests import world


def test_an_invoice_written_past_the_orm_reads_back_as_it_was_issued(confirmed, travel):
    travel("2026-02-10")
    world.issuer()
    world.calorific()
    contracts = [world.contract(name='Żaneta "Ż" \\N\tЗмислена'), world.contract()]
    for contract in contracts:
        world.read(contract, "2026-02-01", 1100)

    issued = bill_contracts([each.pk for each in contracts], until=clock.today(), now=clock.now()).invoices

    stored = [Invoice.objects.get(number=each.number) for each in issued]
    assert [each.customer for each in stored] == [each.customer for each in contracts]
    assert [model_to_dict(each, exclude=["frozen"]) for each in stored] == [
        model_to_dict(each, exclude=["frozen"]) for each in issued
    ]
    assert [each.details for each in stored] == [each.details for each in issued]
    assert Invoice.objects.filter(created_at=issued[0].created_at, kind="settlement").count() == 2
