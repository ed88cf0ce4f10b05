from config.common import commands
from tariffs.index_import import import_index


class Command(commands.ImportCommand):
    help = "Imports the monthly values of price indexes from CSV or XLSX, whole or not at all."
    importer = staticmethod(import_index)
