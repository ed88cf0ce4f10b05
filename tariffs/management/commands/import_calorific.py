from config.common import commands
from tariffs.calorific_import import import_calorific


class Command(commands.ImportCommand):
    help = "Imports monthly calorific values from CSV or XLSX, whole or not at all."
    importer = staticmethod(import_calorific)
