"""Elixir-0, camt.052 and camt.054, and archives of them."""

import io
import zipfile
from datetime import date

import pytest

from billing.ledger.statements import archives, read_bank_file
from config.common.sheets import grid
from tests.billing.statements.files import (
    OWN,
    PAYER,
    VIRTUAL,
    balance,
    camt,
    entry,
    identities,
    mt940,
    read,
    refusal,
    row,
    transaction,
    transfers,
)
from tests.billing.statements.layouts import NAME, camt_report, elixir_line, pko_tail


def zipped(contents):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return file.getvalue()


class TestElixir:
    @pytest.mark.parametrize("encoding", ["cp1250", "iso8859-2", "cp852", "utf-8-sig"])
    def test_pko_gives_the_tail_of_the_customers_account(self, encoding):
        (statement,) = read(elixir_line(payer=f"PL{PAYER}", tail=pko_tail()).encode(encoding))
        (transfer,) = statement.transfers
        assert (statement.account, transfer.booked_on, str(transfer.amount)) == (OWN, date(2026, 3, 3), "80.50")
        assert (transfer.payer, transfer.payer_account) == (NAME, PAYER)
        assert (transfer.title, transfer.paid_to) == ("Za gaz", "1234000000000042")

    def test_others_give_the_whole_account_and_a_total(self):
        file = elixir_line(to=VIRTUAL, kind=110) * 2 + "999,2,16100\r\n"
        assert [each.paid_to for each in transfers(file)] == [VIRTUAL] * 2
        assert len(set(identities(file))) == 2

    def test_a_day_without_payments(self):
        assert transfers("999,0,0\r\n") == []

    def test_a_debit_is_no_payment(self):
        (statement,) = read(elixir_line(kind=222))
        assert (statement.transfers, statement.outgoing) == ((), 1)

    @pytest.mark.parametrize("title", ['Bar "Pod Lipą", marzec', 'Bar "Pod Lipą"', "a,b,c"])
    def test_quotation_marks_and_commas_stay_in_the_title(self, title):
        for written in (title, title.replace('"', '""')):
            (transfer,) = transfers(elixir_line(title=written, tail=pko_tail()))
            assert (transfer.title, transfer.paid_to) == (title, "1234000000000042")

    def test_the_banks_reference_parts_equal_payments_in_separate_files(self):
        first, second = (elixir_line(tail=pko_tail(reference=f"604051320000504{last}")) for last in "12")
        assert identities(first) != identities(second)
        assert identities(first + second)[1:] == identities(second)

    @pytest.mark.parametrize(
        ("file", "cause"),
        [
            (elixir_line() + "999,1,8051", "declares 80.51 zł (entries: 1), but it lists 80.50 zł"),
            (elixir_line() + "999,2,8050", "does not balance"),
            (elixir_line() + elixir_line()[:90], "Line 2 is damaged"),
            (elixir_line(tail=pko_tail())[:-6], "Line 1 is damaged"),
            (elixir_line(day="20261303"), "Line 1 is damaged"),
            (elixir_line(grosze="80.50"), "Line 1 is damaged"),
            (elixir_line(grosze="80,50"), "Line 1 is damaged"),
            (elixir_line(grosze="9" * 17), "too large"),
            (elixir_line(kind=210), "of type 210"),
        ],
    )
    def test_refusals(self, file, cause):
        assert cause in refusal(file)


class TestCamt:
    @pytest.mark.parametrize("kind", ["052", "054"])
    def test_a_report_or_a_notification_needs_no_balances(self, kind):
        (statement,) = read(camt_report(row(transaction(to=VIRTUAL)), kind=kind))
        assert statement.format == f"camt.{kind}"
        assert [(str(each.amount), each.paid_to) for each in statement.transfers] == [("80.50", VIRTUAL)]

    def test_the_balances_that_a_report_has_must_hold(self):
        assert "does not balance" in refusal(camt_report(balance("OPBD", 0), balance("CLBD", 9), row(transaction())))

    def test_entries_not_yet_booked_are_named(self):
        file = read_bank_file(camt_report(row(transaction(), status="PDNG")).encode())
        assert (file.statements[0].transfers, str(file.notes[0])[-11:]) == ((), "skipped: 1.")

    @pytest.mark.parametrize("name", ["TxId", "InstrId"])
    def test_a_transactions_own_reference_parts_equal_payments_but_joins_no_others(self, name):
        def identity(reference, **fields):
            refs = f"<Refs><{name}>{reference}</{name}></Refs>"
            return identities(camt_report(row(transaction(extra=refs, **fields))))

        assert identity("77001234") != identity("77001235")
        assert identity("77001234") != identity("77001234", payer=VIRTUAL)

    def test_the_declared_encoding_counts(self):
        file = camt(row(transaction(name="<Nm>Núñez Sørensen</Nm>")), closing="80.50", encoding="ISO-8859-1")
        assert transfers(file.encode("latin-1"))[0].payer == "Núñez Sørensen"


class TestArchives:
    STATEMENT = mt940(entry(), closing="80,50")

    def test_it_may_hold_any_formats_and_names_what_it_skips(self):
        contents = {
            "marzec/03.txt": elixir_line().encode("cp1250"),
            "marzec/02.sta": self.STATEMENT,
            "marzec/04.xml": camt_report(row(transaction())),
            "wydruk.pdf": "%PDF-1.7",
            "__MACOSX/._02.sta": "\0\5",
        }
        file = read_bank_file(zipped(contents))
        assert [each.format for each in file.statements] == ["MT940", "Elixir-0", "camt.052"]
        assert list(map(str, file.notes)) == ["wydruk.pdf in the archive is a PDF or empty, and was not read."]
        assert file.statements[0] == read(self.STATEMENT)[0]

    def test_equal_payments_in_two_notifications_are_two(self):
        notifications = {f"{n}.xml": camt_report(row(transaction()), kind="054", number=n) for n in (1, 2)}
        assert len(set(identities(zipped(notifications)))) == 2

    @pytest.mark.parametrize(
        ("file", "cause"),
        [
            (zipped({"a.sta": STATEMENT, "b.sta": STATEMENT[:-22]}), "b.sta in the archive: The statement that starts"),
            (zipped({"a.zip": zipped({"a.sta": STATEMENT})}), "archive inside an archive"),
            (zipped({}), "holds no bank statement"),
            (zipped({"a.sta": STATEMENT})[:-30], "damaged or cut short"),
            (zipped({"a.sta": STATEMENT}).replace(b"PK\1\2\x14\3\x14\0\0", b"PK\1\2\x14\3\x14\0\1"), "password"),
        ],
        ids=range(5),
    )
    def test_refusals(self, file, cause):
        assert cause in refusal(file)

    def test_its_limits_hold_before_it_is_unpacked(self, monkeypatch):
        monkeypatch.setattr(grid, "MAX_MEGABYTES", 1)
        monkeypatch.setattr(archives, "MAX_FILES", 2)
        assert "over 2 files or 1 MB" in refusal(zipped({"a": " " * (2**20 + 1)}))
        assert "over 2 files or 1 MB" in refusal(zipped(dict.fromkeys("abc", self.STATEMENT)))
