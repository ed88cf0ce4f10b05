import io
from pathlib import Path

import pytest
from django.core.management import call_command

from tests import world

FILES = Path(__file__).parent / "files"
CUSTOMERS = """\
customer,name,address,point,area,meter,capacity,annual_m3,seller,start,opening_reading
1001,Żaneta Próbna,"ul. Źródlana 1, 60-451 Poznań",8018590365500000000012,POZ-1,G4-1,50,2400,pge,2026-01-12,4210
1002,Jan Próbny,"ul. Źródlana 2, 60-451 Poznań",8018590365500000000029,POZ-1,G4-2,50,2400,pge,2026-01-12,1200
1003,Ewa Próbna,"ul. Źródlana 3, 60-451 Poznań",8018590365500000000036,POZ-1,G4-3,50,2400,pge,2026-01-12,300
"""
POINT, SECOND = "8018590365500000000012", "8018590365500000000029"


@pytest.fixture
def run(confirmed, travel, tmp_path):
    """`run("readings", file, *flags)` on three customers gives all that it printed. A file is a sample's name or a text."""

    def command(kind, file, *flags):
        path, output = FILES / file if "\n" not in file else tmp_path / f"{kind}.csv", io.StringIO()
        if "\n" in file:
            path.write_text(file, encoding="utf-8")
        call_command(f"import_{kind}", path, *flags, stdout=output, stderr=output)
        return output.getvalue()

    world.issuer()
    command("customers", CUSTOMERS)
    return command
