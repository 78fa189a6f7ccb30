"""The model's inputs, from the warehouse."""

from typing import NamedTuple

import pandas as pd

from draughtline.warehouse.reader import Reader

_SOURCES = {
    "yards": "Add a table of shipyards and their countries to data/yards",
    "yard_orders": "Add orders and backlog by yard and quarter to data/yard_orders",
    "ship_prices": "Add prices of new and second-hand ships to data/ship_prices",
    "industry_quarters": "Add the quarterly fleet, backlog, steel price and freight rate to "
    "data/industry",
}


class Inputs(NamedTuple):
    """The warehouse's tables of the same names."""

    yards: pd.DataFrame
    yard_orders: pd.DataFrame
    ship_prices: pd.DataFrame
    industry_quarters: pd.DataFrame
    demand_shifters: pd.DataFrame


def load_inputs(warehouse: Reader) -> Inputs:
    for table, remedy in _SOURCES.items():
        warehouse.require(table, f"{remedy}, then run the step `shipbuilding`.")
    query = "SELECT * FROM query_table(?) ORDER BY ALL"
    return Inputs(*(warehouse.query(query, [table]) for table in Inputs._fields))
