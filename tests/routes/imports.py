from config.common.imports import history
from config.common.sheets.layout import Layout
from tests.routes import OFFICE, STAFF

IMPORTERS = {"service", "billing"}
RULES = [
    (STAFF, "office:imports"),
    (OFFICE, "office:import_entry"),
    (IMPORTERS, "office:import_template office:forget_layout office:import_bad_rows"),
]
ALLOWED_TO_POST = {"office:import_entry": IMPORTERS}


def arguments(contract):
    entry = history.new_entry("readings", "r.csv", b"", layout=Layout(), layout_name="", by=None)
    entry.state = entry.State.STORED
    history.keep(entry.bad_rows_file, b"point", "csv")
    entry.save()
    key, kind = {"pk": entry.pk}, {"kind": "readings"}
    return {
        "office:import_entry": key,
        "office:import_bad_rows": key,
        "office:import_template": kind,
        "office:forget_layout": kind,
    }
