from billing.onboarding.balances import import_balances
from config.common.commands import ImportCommand


class Command(ImportCommand):
    help = "Imports customers' opening balances from CSV or XLSX."
    importer = staticmethod(import_balances)
