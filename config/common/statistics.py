"""PostgreSQL plans by statistics. After a restore or a large import they are stale until autovacuum comes round."""

from django.db import connection

# As autovacuum would judge, and tables of some size that have no statistics at all.
_STALE = """
    SELECT own.relname FROM pg_stat_user_tables own JOIN pg_class ON pg_class.oid = own.relid
    WHERE own.schemaname = current_schema() AND pg_relation_size(own.relid) > 1000000 AND (
        own.n_mod_since_analyze > reltuples / 10
        OR NOT EXISTS (SELECT FROM pg_stats WHERE schemaname = own.schemaname AND tablename = own.relname)
    )
"""


def refresh_statistics() -> None:
    """For work that reads whole tables in batches: on a bad plan, each batch would go through a whole table."""
    # Inside a transaction, its locks would last to the end.
    if connection.vendor != "postgresql" or connection.in_atomic_block:
        return
    with connection.cursor() as cursor:
        cursor.execute(_STALE)
        for (table,) in cursor.fetchall():
            cursor.execute(f"ANALYZE (SKIP_LOCKED) {connection.ops.quote_name(table)}")
