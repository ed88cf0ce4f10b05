import pytest
from django.db import connection

from billing.audit.books import check_books
from billing.models import StaleArrears


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite plans without statistics")
def test_the_check_of_the_books_has_a_table_that_was_just_filled_analysed(committed_db):
    table = StaleArrears._meta.db_table
    with connection.cursor() as cursor:
        cursor.execute(f"INSERT INTO {table} (customer_id) SELECT generate_series(1, 30000)")
        assert check_books() == []
        cursor.execute("SELECT reltuples FROM pg_class WHERE relname = %s", [table])
        assert cursor.fetchone() == (30000,)
