"""The causes for which a bill cannot be priced."""

from config.common.refusal import Refusal


class NoTariff(Refusal):
    """A day, a group or a fee that no tariff covers."""

    code = "no_tariff"


class MissingCalorific(Refusal):
    """The conversion factor cannot be worked out."""

    code = "missing_calorific"


class BadReadings(Refusal):
    """The readings do not describe a period that can be billed."""

    code = "bad_readings"


class BadTerms(Refusal):
    """The facts of a contract or an event contradict each other or the tariff."""

    code = "bad_terms"
