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


class MissingIndex(Refusal):
    """A month is priced by an index that has no value for it."""

    code = "missing_index"


class PriceRanOut(Refusal):
    """A day lies past the term of the contract's own price, and nothing follows that."""

    code = "price_ran_out"
