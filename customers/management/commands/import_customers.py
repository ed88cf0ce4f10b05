from config.common import commands
from customers.contracts.importing import import_customers


class Command(commands.ImportCommand):
    help = "Imports contracts with their customers, points and meters from CSV or XLSX, whole or not at all."
    importer = staticmethod(import_customers)
