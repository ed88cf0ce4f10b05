from config.common import commands
from customers.readings.importing import import_readings


class Command(commands.ImportCommand):
    help = "Imports meter readings or recorder data from CSV or XLSX, whole or not at all."
    importer = staticmethod(import_readings)
