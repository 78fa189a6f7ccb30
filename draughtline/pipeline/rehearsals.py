"""A step's calculation on a made-up voyage, which leaves its kernels and maps in the caches.

``engine.warm_up`` runs this module as a program, with the name of a step.
"""

import signal
import sys

import numpy as np
import pandas as pd

_PORTS = pd.DataFrame(
    {"port_id": ["NLRTM", "ESBIO"], "lat": [51.96, 43.36], "lon": [4.05, -3.06]}
).assign(name="", country_iso3=None, source="user")


def voyages() -> None:
    from draughtline.core.tasks import Groups, InProcess
    from draughtline.pipeline.steps.voyages import world_atlas
    from draughtline.transform.tracks.draught_intervals import DRAUGHT_INTERVAL
    from draughtline.transform.tracks.records import DAY
    from draughtline.transform.tracks.segments import SEGMENT
    from draughtline.transform.voyages.fleet import trace_fleet
    from draughtline.transform.voyages.histories import trace_histories, with_particulars
    from draughtline.transform.voyages.options import PositionOptions, VoyageOptions
    from draughtline.transform.voyages.places.port_map import PortMap
    from draughtline.warehouse.tables import TABLES

    rests, draughts = np.zeros(2, SEGMENT), np.zeros(2, DRAUGHT_INTERVAL)
    for records in (rests, draughts):
        records["start"], records["end"] = (0, 4 * DAY), (DAY, 5 * DAY)
    for field in ("lat", "first_lat", "last_lat", "lon", "first_lon", "last_lon"):
        rests[field] = _PORTS[field[-3:]]
    rests["stopped"], rests["fixes"], draughts["decimetres"] = True, 24, (120, 70)

    options = VoyageOptions()
    no_ships = pd.DataFrame(columns=[field.name for field in TABLES["vessel_register"].fields])
    ids, max_speed_kn = np.array(["made up"]), PositionOptions().max_speed_kn
    histories = trace_histories(ids, rests, draughts, options, max_speed_kn)
    histories = with_particulars(histories, no_ships, no_ships, ())
    ports = PortMap.from_list(_PORTS, pd.DataFrame(columns=["port_id", "area_wkt"]), world_atlas())
    trace_fleet(Groups(InProcess(), [histories]), ports, options, learn=True)
    ports.atlas.town(0.0, 0.0, "")


def sea_distances() -> None:
    from draughtline.pipeline.caches.distance_matrices import find_approaches, solve_rows
    from draughtline.pipeline.caches.sea_routers import WaterSource
    from draughtline.transform.routing.options import SeaDistanceOptions

    positions, reach_nm = _PORTS[["lat", "lon"]].to_numpy(), SeaDistanceOptions().max_connection_nm
    approaches = find_approaches(WaterSource(), frozenset(), reach_nm, positions)
    solve_rows(WaterSource(), frozenset(), approaches, [(0, np.array([1]))])


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that no partial file is left
    {"voyages": voyages, "sea-distances": sea_distances}[sys.argv[1]]()
