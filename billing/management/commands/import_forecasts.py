from billing.onboarding.forecasts import import_forecasts
from config.common.commands import ImportCommand


class Command(ImportCommand):
    help = "Takes over the forecasts that a former system issued, so that settlements deduct them."
    importer = staticmethod(import_forecasts)
