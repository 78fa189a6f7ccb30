"""The amenities, productivities and port costs that make the data an equilibrium (C.6)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from draughtline.models.ports.equilibrium import (
    Economy,
    Equilibrium,
    by_city,
    price_index,
    wage_per_productivity,
)
from draughtline.models.ports.options import PortsOptions
from draughtline.models.ports.routes import Array, Geography, PortUse, Routes
from draughtline.models.ports.solvers import fixed_point, newton
from draughtline.models.ports.technology import PortTechnology

LEAST_FEE = 0.004
"""Rotterdam's, by footnote 29. A port that would need less to draw its traffic gets this."""


@dataclass(frozen=True)
class Observed:
    """By city, but ``traffic`` by port. GDP and traffic are in millions of dollars."""

    country: NDArray[np.intp]
    population: Array
    gdp: Array
    traffic: Array


def invert(
    observed: Observed, geography: Geography, parameters: PortsOptions
) -> tuple[Economy, Equilibrium]:
    """The fundamentals, and their equilibrium. It is the data, but for ports at ``LEAST_FEE``."""

    def trial_at(port_costs: Array, last: _Trial | None) -> _Trial:
        pull = last.pull if last else np.sqrt(observed.gdp)
        return _trial(observed, geography, parameters, port_costs, pull)

    start = np.full(len(observed.traffic), max(0.3, 10 / parameters.route_elasticity))
    found = newton(trial_at, start, patience=60)
    technology = PortTechnology.normalised(parameters.land_intensity, parameters.congestion)
    fee = np.expm1(found.port_costs)
    traffic = found.use.total / (1 + fee)
    land_income = (1 - parameters.labour_share) * observed.gdp[geography.port_city]
    land = technology.land_share(land_income, traffic)

    population, country = observed.population, observed.country
    prices = price_index(observed.gdp / found.pull, parameters)
    wage = parameters.labour_share * observed.gdp / population
    amenity = prices * population**parameters.migration_friction / wage  # ã of (13)
    unit_wage = wage_per_productivity(population, found.pull, by_city(land, geography), parameters)
    economy = Economy(
        parameters,
        geography,
        technology,
        country,
        country_population=np.bincount(country, population).astype(float),
        amenity=amenity / (np.bincount(country, amenity) / np.bincount(country))[country],
        productivity=wage / unit_wage,
        port_cost=fee / traffic**technology.congestion - technology.land_cost(land),
    )
    return economy, Equilibrium(population, observed.gdp, prices, found.pull, traffic, fee, land)


@dataclass(frozen=True)
class _Trial:
    """Trade when ports cost ln(1 + O) = ``port_costs`` and every city earns its GDP."""

    parameters: PortsOptions
    port_costs: Array
    pull: Array
    use: PortUse
    excess_traffic: Array

    @property
    def residual(self) -> Array:
        return np.maximum(self.excess_traffic, self._below_least_fee())

    @property
    def reach(self) -> Array:
        return np.clip(0.3 * self.port_costs, 0.003, 0.15)

    def slopes(self) -> Array:
        one = np.eye(len(self.port_costs))
        free = self.use.elasticities(self.parameters.substitution_elasticity) + one
        bound = self._below_least_fee() > self.excess_traffic
        return np.where(bound[:, None], self.parameters.route_elasticity * one, free)

    def _below_least_fee(self) -> Array:
        return self.parameters.route_elasticity * (np.log1p(LEAST_FEE) - self.port_costs)


def _trial(
    observed: Observed, geography: Geography, parameters: PortsOptions, costs: Array, pull: Array
) -> _Trial:
    routes = Routes(geography, costs, parameters.route_elasticity)
    freeness = routes.freeness(parameters.substitution_elasticity)

    def towards_clearing(log_pull: Array) -> Array:
        return (np.log(observed.gdp / (freeness @ np.exp(log_pull))) - log_pull) / 2

    pull = np.exp(fixed_point(towards_clearing, np.log(pull)))
    use = routes.port_use(freeness * np.outer(pull, pull))
    return _Trial(parameters, costs, pull, use, np.log(use.total / observed.traffic) - costs)
