"""Rows: companies, tariffs, prices, fees, VAT, excise, indexes and calorific values."""

from tariffs.models.calorific import CalorificArea, CalorificValue
from tariffs.models.company import Company, ReferencePrice
from tariffs.models.excise import ExciseRate
from tariffs.models.fees import Band, Fee, Figure
from tariffs.models.index import IndexValue, PriceIndex
from tariffs.models.prices import Group, Limit, LimitPrice
from tariffs.models.seasons import SeasonalShare
from tariffs.models.tariff import Tariff
from tariffs.models.unconfirmed import UnconfirmedFact
from tariffs.models.vat import VatRate

__all__ = [
    "Band",
    "CalorificArea",
    "CalorificValue",
    "Company",
    "ExciseRate",
    "Fee",
    "Figure",
    "Group",
    "IndexValue",
    "Limit",
    "LimitPrice",
    "PriceIndex",
    "ReferencePrice",
    "SeasonalShare",
    "Tariff",
    "UnconfirmedFact",
    "VatRate",
]
