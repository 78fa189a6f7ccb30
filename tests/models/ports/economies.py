"""A small simulated economy on two continents, with planted fundamentals."""

import numpy as np
from scipy.spatial.distance import cdist

from draughtline.models.ports.equilibrium import Economy, Equilibrium
from draughtline.models.ports.options import PortsOptions
from draughtline.models.ports.routes import Geography
from draughtline.models.ports.technology import PortTechnology


def geography(rng, cities=30, ports=10):
    places = rng.uniform(0, 1, (cities, 2))
    continent = np.arange(cities) % 2
    places[:, 0] += 2 * continent
    apart = cdist(places, places)
    land = np.where(continent[:, None] == continent, 0.5636 * apart, np.inf)
    return Geography(land, 0.0779 * apart[:ports, :ports], np.arange(ports))


def planted(seed, cities=30, ports=10, **parameters):
    """An economy, and a start that knows nothing of its equilibrium."""
    rng, options = np.random.default_rng(seed), PortsOptions(**parameters)
    country = np.arange(cities) % 4
    amenity = rng.lognormal(0, 0.1, cities)
    economy = Economy(
        options,
        geography(rng, cities, ports),
        PortTechnology.normalised(options.land_intensity, options.congestion),
        country,
        country_population=rng.uniform(2e6, 9e6, 4),
        amenity=amenity / (np.bincount(country, amenity) / np.bincount(country))[country],
        productivity=0.1 * rng.lognormal(0, 0.1, cities),
        port_cost=rng.uniform(0.1, 0.16, ports),
    )
    by_city, by_port = np.full(cities, 1e3), np.full(ports, 1e3)
    return economy, Equilibrium(by_city, by_city, by_city, by_city**0.5, by_port, by_port, by_port)


def full_inverse(geography, port_costs, theta):
    """(I - Z)⁻¹ over senders, ports entered by road, ports entered by sea, and receivers."""
    cities, ports = len(geography.land), len(geography.sea)
    sender, by_road, by_sea, receiver = np.split(
        np.arange(2 * (cities + ports)), np.cumsum([cities, ports, ports])
    )
    road = np.exp(-theta * geography.land[:, geography.port_city])
    sail = np.exp(-theta * (geography.sea + port_costs)) * (1 - np.eye(ports))
    z = np.zeros((2 * (cities + ports),) * 2)
    z[np.ix_(sender, receiver)] = np.exp(-theta * geography.land)
    z[np.ix_(sender, by_road)] = road * np.exp(-theta * port_costs)
    z[np.ix_(by_road, by_sea)] = z[np.ix_(by_sea, by_sea)] = sail
    z[np.ix_(by_sea, receiver)] = road.T
    x = np.linalg.inv(np.eye(len(z)) - z)
    through = sum(
        x[np.ix_(sender, k)][:, None, :] * x[np.ix_(k, receiver)].T[None] for k in (by_road, by_sea)
    )
    total = x[np.ix_(sender, receiver)]
    return total, through / total[:, :, None]
