"""Each region's matching function, from what its weeks can support."""

from dataclasses import dataclass, replace

import numpy as np

from draughtline.models.search.matching import (
    Market,
    MatchingFunction,
    exporter_elasticities,
    scaled,
)
from draughtline.models.search.panel import Panel, Weeks
from draughtline.models.search.ships import Array

FEWEST_WEEKS = 20
"""With a match, for a region to have a matching function of its own."""

_WEEKS_PER_INSTRUMENT = 5


@dataclass(frozen=True)
class Matching:
    """By region."""

    functions: tuple[MatchingFunction, ...]
    """Empty if no region supports one."""
    ship_elasticity: Array
    """NaN for a region that borrows the median of the others."""


def markets_of(panel: Panel, weather_lags: list[int]) -> list[Market]:
    """Last week's ships and matches are the controls; lagged wind shocks are the instruments."""
    markets = []
    for ships, matches, wind in zip(panel.ships.T, panel.matches.T, panel.wind, strict=True):
        controls = _lagged(np.log1p(np.column_stack([ships, matches])), 1)
        weather = np.hstack([_lagged(wind, lag) for lag in weather_lags])
        markets.append(_with_few_instruments(Market(ships, matches, controls, weather)))
    return markets


def resampled(market: Market, weeks: Weeks) -> Market:
    return Market(
        market.ships[weeks], market.matches[weeks], market.controls[weeks], market.weather[weeks]
    )


def has_enough_weeks(market: Market) -> bool:
    return bool((market.matches[market.is_usable] > 0).sum() >= FEWEST_WEEKS)


def fit_matching(markets: list[Market]) -> Matching:
    curves = [exporter_elasticities(m) if has_enough_weeks(m) else None for m in markets]
    means = np.array([curve[2] if curve else np.nan for curve in curves])
    if np.isnan(means).all():
        return Matching((), means)
    typical = np.ones(1), np.nanmedian(means, keepdims=True)
    shapes = [MatchingFunction.from_elasticities(*(c[:2] if c else typical)) for c in curves]
    return Matching(tuple(map(scaled, shapes, markets)), 1 - means)


def _lagged(values: Array, weeks: int) -> Array:
    return np.vstack([np.full((weeks, values.shape[1]), np.nan), values])[: len(values)]


def _with_few_instruments(market: Market) -> Market:
    """Many instruments would fit ships by chance, so a short panel keeps principal components."""
    if not has_enough_weeks(market):
        return replace(market, weather=market.weather[:, :0])
    known = market.weather[market.is_usable]
    most = len(known) // _WEEKS_PER_INSTRUMENT
    if known.shape[1] <= most:
        return market
    directions = np.linalg.svd(known - known.mean(axis=0), full_matrices=False)[2]
    return replace(market, weather=market.weather @ directions[:most].T)
