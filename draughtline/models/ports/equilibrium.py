"""The spatial equilibrium of cities and their ports (C.4 and C.7). Money is in millions of dollars.

Costs are symmetric, so trade is too: r sells s the value pull(r) × pull(s) × E[T]^(1-σ). A city's
``pull`` is the paper's D₁ = D₂ times γ^((σ-2)/2), which fixes the price level as (16) does.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from draughtline.models.ports.options import PortsOptions
from draughtline.models.ports.routes import Array, DivergentRoutesError, Geography, PortUse, Routes
from draughtline.models.ports.solvers import NoConvergenceError, fixed_point, newton
from draughtline.models.ports.technology import PortTechnology


@dataclass(frozen=True)
class Economy:
    """All that is given."""

    parameters: PortsOptions
    geography: Geography
    technology: PortTechnology
    country: NDArray[np.intp]
    """Each city's country, numbered from 0."""
    country_population: Array
    amenity: Array
    """a, with a mean of 1 in each country."""
    productivity: Array
    """A"""
    port_cost: Array
    """ν"""


@dataclass(frozen=True)
class Equilibrium:
    """By city, but ``traffic``, ``port_fee`` and ``port_land_share`` by port."""

    population: Array
    gdp: Array
    price_index: Array
    pull: Array
    traffic: Array
    port_fee: Array
    port_land_share: Array

    def welfare(self, economy: Economy) -> Array:
        """By country, a worker's expected utility up to a constant, from (6)."""
        friction = economy.parameters.migration_friction
        wage = economy.parameters.labour_share * self.gdp / self.population
        appeal = (economy.amenity * wage / self.price_index) ** (1 / friction)
        return np.bincount(economy.country, appeal) ** friction


def price_index(access: Array, parameters: PortsOptions) -> Array:
    """P of (12), from access = Σ pull(s) × E[T]^(1-σ)."""
    sigma = parameters.substitution_elasticity
    return (parameters.labour_share ** (sigma / 2) * access) ** (1 / (1 - sigma))


def wage_per_productivity(
    population: Array, pull: Array, port_land: Array, parameters: PortsOptions
) -> Array:
    """w / A, from (9) and the definition of D₁. ``port_land`` is F, by city."""
    gamma, sigma = parameters.labour_share, parameters.substitution_elasticity
    crowding = 1 - gamma - parameters.agglomeration
    factory_price = (pull * gamma ** (sigma / 2)) ** (1 / (1 - sigma))
    return gamma * factory_price * (1 - port_land) ** (1 - gamma) * population**-crowding


def by_city(by_port: Array, geography: Geography) -> Array:
    """Zero for inland cities."""
    return np.bincount(geography.port_city, by_port, len(geography.land)).astype(float)


def solve(economy: Economy, start: Equilibrium) -> tuple[Equilibrium, bool]:
    """An equilibrium, and whether Newton's method led straight to it from ``start``.

    Ports have returns to scale, so there can be several. Where none is near the start, traffic tips
    between rival ports until it is stable. The unknowns are each port's traffic and its city's GDP,
    which together set its land and its fee.
    """

    def trial_at(logs: Array, last: _Trial | None) -> _Trial:
        traffic, gdp = np.split(np.exp(logs), 2)
        return _trial(economy, traffic, gdp, (last.state if last else start).pull)

    logs = np.log([start.traffic, start.gdp[economy.geography.port_city]]).ravel()
    try:
        return newton(trial_at, logs, patience=5).state, True
    except (NoConvergenceError, DivergentRoutesError):
        return newton(trial_at, logs, patience=60, stable=True).state, False


@dataclass(frozen=True)
class _Trial:
    """The economy when ports plan for some traffic and GDP, and how far off they are in logs."""

    economy: Economy
    planned_gdp: Array
    state: Equilibrium
    use: PortUse
    residual: Array

    @property
    def reach(self) -> Array:
        return np.maximum(1, np.abs(self.residual) / 8)

    def slopes(self) -> Array:
        traffic, gdp, nudge = self.state.traffic, self.planned_gdp, 1e-6
        by_traffic, by_gdp = (
            np.log((1 + _plan(self.economy, *nudged)[1]) / (1 + self.state.port_fee)) / nudge
            for nudged in ((traffic * (1 + nudge), gdp), (traffic, gdp * (1 + nudge)))
        )
        one = np.eye(len(traffic))
        demand = self.use.elasticities(self.economy.parameters.substitution_elasticity) + one
        return np.block([[one + demand * by_traffic, demand * by_gdp], [0 * one, one]])


def _plan(economy: Economy, traffic: Array, gdp: Array) -> tuple[Array, Array]:
    """Each port's land share and fee."""
    land = economy.technology.land_share((1 - economy.parameters.labour_share) * gdp, traffic)
    return land, economy.technology.fee(economy.port_cost, land, traffic)


def _trial(economy: Economy, traffic: Array, planned_gdp: Array, pull: Array) -> _Trial:
    parameters, geography = economy.parameters, economy.geography
    land, fee = _plan(economy, traffic, planned_gdp)
    routes = Routes(geography, np.log1p(fee), parameters.route_elasticity)
    freeness = routes.freeness(parameters.substitution_elasticity)
    population, gdp, pull = _clear_markets(economy, freeness, by_city(land, geography), pull)
    use = routes.port_use(freeness * np.outer(pull, pull))
    state = Equilibrium(
        population, gdp, price_index(gdp / pull, parameters), pull, traffic, fee, land
    )
    ratios = [use.total / (1 + fee) / traffic, gdp[geography.port_city] / planned_gdp]
    return _Trial(economy, planned_gdp, state, use, np.log(ratios).ravel())


def _clear_markets(
    economy: Economy, freeness: Array, port_land: Array, pull: Array
) -> tuple[Array, Array, Array]:
    """Population, GDP and pull at which (6) and (11) hold, given shipping costs and port land."""
    parameters, country = economy.parameters, economy.country
    crowding = 1 - parameters.labour_share - parameters.agglomeration
    dispersion = parameters.migration_friction + crowding
    # By how much a city's supply less its sales falls, in logs, when its pull rises.
    steepness = 2 + (1 + (1 - crowding) / dispersion) / (parameters.substitution_elasticity - 1)

    def settle(pull: Array, access: Array) -> tuple[Array, Array]:
        unit = wage_per_productivity(np.ones(len(pull)), pull, port_land, parameters)
        first_wage = economy.productivity * unit
        appeal = np.log(economy.amenity * first_wage / price_index(access, parameters))
        draw = np.exp((appeal - appeal.max()) / dispersion)
        population = draw * (economy.country_population / np.bincount(country, draw))[country]
        return population, first_wage * population ** (1 - crowding) / parameters.labour_share

    def towards_clearing(log_pull: Array) -> Array:
        pull = np.exp(log_pull)
        access = freeness @ pull
        return np.log(settle(pull, access)[1] / (pull * access)) / steepness

    pull = np.exp(fixed_point(towards_clearing, np.log(pull)))
    return *settle(pull, freeness @ pull), pull
