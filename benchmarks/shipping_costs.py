"""Suitability and shipping costs at the paper's size, beside scikit-fmm and SciPy's Dijkstra.

python benchmarks/shipping_costs.py [--project DIR]

The 2,145 ports and the coasts are real. The 2,636 cities, five decades of traffic and the depths
are simulated. The relief is a sparse file of GEBCO's global size, which takes about 0.2 GB of disk.
Each step is a whole `draughtline run` in a new process. DIR keeps the project for ports_model.py.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import skfmm
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra
from scipy.spatial.distance import cdist
from timing import alternate, alternate_calls, rebuild_cost

from draughtline import Project
from draughtline.demo.cities import TRAFFIC_ON_POPULATION, YEARS, simulate_traffic
from draughtline.ingest.reference.land_mask import is_land, water_bits
from draughtline.ingest.sources.ports.world import world_ports
from draughtline.transform.shipping_costs.land_grid import bridged_land, build_grid
from draughtline.transform.shipping_costs.least_costs import Legs
from draughtline.transform.shipping_costs.overland import CELL_DEG, overland_km

CITIES, PORT_CITIES, PORTS = 2636, 553, 2145
STEPS = ("sea-distances", "suitability", "shipping-costs")
GEBCO_PER_DEGREE = 240


def write_project(folder: Path) -> None:
    rng, data = np.random.default_rng(0), Project(folder).init().path / "data"
    ports = world_ports().drop_duplicates(["lat", "lon"])
    ports = ports[ports["lat"].between(-56, 66)].sample(PORTS, random_state=0)
    ports[["port_id", "name", "lat", "lon"]].to_csv(data / "ports" / "ports.csv", index=False)
    at_port = ports[["lat", "lon"]].to_numpy()
    suitability = np.zeros(PORTS)
    suitability[:PORT_CITIES] = write_relief(data / "elevation", at_port[:PORT_CITIES], rng)
    log_traffic, _ = simulate_traffic(suitability, rng)
    log_traffic += rng.normal(0, 1, (PORTS, 1))
    traffic = pd.DataFrame(np.exp(log_traffic).round(), ports["port_id"], YEARS)
    traffic.to_csv(data / "port_traffic" / "simulated.csv")

    around = rng.choice(at_port, 20 * CITIES) + rng.normal(0, 5, (20 * CITIES, 2))
    around = around[(abs(around) < (66, 180)).all(axis=1)]
    for shift in ((0, 0), (0.5, 0), (-0.5, 0), (0, 0.5), (0, -0.5)):
        around = around[is_land(*(around + shift).T)]
    lat, lon = np.concatenate([at_port[:PORT_CITIES], around[: CITIES - PORT_CITIES]]).T
    log_population = rng.normal(12, 1, (CITIES, 1)) + rng.normal(0, 0.05, (CITIES, len(YEARS)))
    log_population[:PORT_CITIES] += TRAFFIC_ON_POPULATION * log_traffic[:PORT_CITIES]
    cities = pd.DataFrame(np.exp(log_population).round(), columns=YEARS).assign(lat=lat, lon=lon)
    cities.to_csv(data / "cities" / "simulated.csv", index_label="city_id")


def write_relief(folder: Path, ports: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Sea level everywhere, but for some deep cells around each port. Returns about ln(cells)."""
    deep_share = np.exp(rng.uniform(-5, 0, len(ports)))
    with netCDF4.Dataset(folder / "simulated.nc", "w", format="NETCDF3_64BIT_DATA") as grid:
        grid.set_fill_off()
        for name, reach in (("lat", 90), ("lon", 180)):
            cells = 2 * reach * GEBCO_PER_DEGREE
            grid.createDimension(name, cells)
            centres = (np.arange(cells) + 0.5) / GEBCO_PER_DEGREE - reach
            grid.createVariable(name, "f8", (name,))[:] = centres
        heights = grid.createVariable("elevation", "i2", ("lat", "lon"))
        for place, share in zip(ports, deep_share, strict=True):
            row, column = (np.add(place, (90, 180)) * GEBCO_PER_DEGREE).astype(int)
            near = np.s_[row - 24 : row + 24, max(column - 60, 0) : column + 60]
            heights[near] = -20 * (rng.random(heights[near].shape) < share)
    return np.log(1500 * deep_share)


def overland(project: Project, sources: int = 20) -> None:
    """Time and error of one march, against the same march on cells of 0.1°."""
    points = project.sql("SELECT lat, lon FROM cities ORDER BY city_id").to_numpy()
    origins = np.linspace(0, len(points) - 1, sources).astype(int).tolist()
    land = bridged_land(water_bits())
    fine_grid, fine_nodes = build_grid(land, points, 0.1)
    reference = overland_km(fine_grid, points, fine_nodes, origins)
    grid, nodes = build_grid(land, points, CELL_DEG)
    marches = {
        "Draughtline": partial(overland_km, grid, points, nodes, origins),
        "scikit-fmm": partial(plain_overland_km, points, origins),
    }
    print(f"Overland distances from {sources} cities")
    alternate_calls(marches)
    for name, march in marches.items():
        found = march()
        joined = np.isfinite(reference) & np.isfinite(found) & (reference > 0)
        median, worst = np.quantile(abs(found[joined] / reference[joined] - 1), [0.5, 0.99])
        wrong = (np.isfinite(found) != np.isfinite(reference)).mean()
        print(
            f"  {name}: error {median:.2%} at the median and "
            f"{worst:.1%} at the 99th percentile; {wrong:.1%} of pairs wrongly joined or parted"
        )


def plain_overland_km(points: np.ndarray, origins: list[int]) -> np.ndarray:
    """scikit-fmm on a Mercator grid with cells as wide as ours."""
    step = float(np.radians(CELL_DEG))
    northing = np.arange(*np.arcsinh(np.tan(np.radians([-58, 75]))), step)
    lat, lon = np.degrees(np.arctan(np.sinh(northing))), np.arange(-180, 180, CELL_DEG)
    rows = abs(lat - points[:, :1]).argmin(axis=1)
    columns = abs(lon - points[:, 1:]).argmin(axis=1)
    water = ~is_land(lat[:, None], lon)
    water[rows, columns] = False
    speed = np.ones(water.shape) / np.cos(np.radians(lat))[:, None]
    distances = []
    for origin in origins:
        front = np.ma.MaskedArray(np.ones(water.shape), water)
        front[rows[origin], columns[origin]] = 0
        field = skfmm.travel_time(front, speed, dx=step, periodic=(False, True))
        distances.append(6371 * np.ma.filled(field, np.inf)[rows, columns])
    return np.array(distances)


def least_costs(sources: int = 20) -> None:
    """All pairs in one year on a plane, beside Dijkstra's algorithm from a sample of the cities."""
    rng = np.random.default_rng(0)
    cities, ports = (rng.uniform(0, 3, (count, 2)) for count in (CITIES, PORTS))
    legs = Legs(
        0.56 * cdist(cities, cities), 0.56 * cdist(cities, ports), 0.078 * cdist(ports, ports)
    )
    fees = rng.uniform(0.004, 0.08, PORTS)
    access = legs.city_port + fees
    graph = csgraph_from_dense(np.block([[legs.city_city, access], [access.T, legs.port_port]]))
    ours = partial(legs.cheapest, fees, fees)
    peer = partial(dijkstra, graph, indices=range(sources))
    gap = abs(ours().cost[:sources] - peer()[:, :CITIES]).max()
    print(f"Least costs for one year, which differ by at most {gap:.1e}")
    alternate_calls({f"from all {CITIES:,} cities": ours, f"SciPy's Dijkstra from {sources}": peer})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--project", type=Path)
    with tempfile.TemporaryDirectory() as scratch:
        folder = parser.parse_args().project or Path(scratch)
        write_project(folder)
        Project(folder).run(["shipping-costs"])
        alternate({step: partial(rebuild_cost, folder, step) for step in STEPS})
        overland(Project(folder))
        least_costs()
