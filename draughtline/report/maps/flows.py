"""The flow map: voyages between regions as bands, laid side by side where they share a lane."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from draughtline.report.maps.lanes import sea_lanes
from draughtline.report.maps.plane import Floats, packed, project
from draughtline.warehouse.reader import Reader

_MOST_BANDS = 400
_MOST_PORTS = 60
_FEWEST_REGIONS = 3
_SCALE = 1000
_LANE_WIDTH_CELLS = 2.5

_REGIONS = """
    SELECT port_id, region_id::VARCHAR AS place, name, lat, lon
    FROM port_regions JOIN regions USING (region_id)"""
_BUSIEST_PORTS = f"""
    SELECT port_id, port_id AS place, name, lat, lon FROM ports JOIN port_roles USING (port_id)
    ORDER BY calls DESC, port_id LIMIT {_MOST_PORTS}"""


def flow_map(warehouse: Reader) -> dict[str, Any] | None:
    """Places and bands; None while no voyage joins two places. Ports stand in for regions."""
    by_region = len(warehouse.query("FROM regions")) >= _FEWEST_REGIONS
    members = _REGIONS if by_region else _BUSIEST_PORTS
    flows = warehouse.query(f"""
        WITH members AS ({members})
        SELECT origin.place AS origin, destination.place AS destination, load_state,
            count(*) AS voyages
        FROM voyages
        JOIN members AS origin ON origin.port_id = origin_port_id
        JOIN members AS destination ON destination.port_id = destination_port_id
        WHERE origin.place <> destination.place
        GROUP BY ALL ORDER BY voyages DESC, origin, destination, load_state""")
    if flows.empty:
        return None
    places = warehouse.query(f"SELECT DISTINCT place, name, lat, lon FROM ({members}) ORDER BY 1")
    places = _with_cargoes(places.set_index("place"), flows)
    points = project(places["lat"], places["lon"])
    drawn = flows.head(_MOST_BANDS)
    return {
        "between": "regions" if by_region else "ports",
        "voyages": int(warehouse.query("SELECT count(*) FROM voyages").iloc[0, 0]),
        "joining": int(flows["voyages"].sum()),
        "drawn": int(drawn["voyages"].sum()),
        "scale": _SCALE,
        "places": places[["name", "exports", "imports"]]
        .assign(x=points[:, 0].round(4), y=points[:, 1].round(4))
        .to_dict("records"),
        "bands": _bands(drawn, places.index, points),
    }


def _with_cargoes(places: pd.DataFrame, flows: pd.DataFrame) -> pd.DataFrame:
    """The places that have a flow, with their loaded voyages out and in, the busiest first."""
    loaded = flows.assign(voyages=flows["voyages"] * (flows["load_state"] == "loaded"))
    cargoes = pd.DataFrame(
        {
            "exports": loaded.groupby("origin")["voyages"].sum(),
            "imports": loaded.groupby("destination")["voyages"].sum(),
        }
    )
    cargoes = cargoes.fillna(0).astype(int)
    busiest = cargoes.sum(axis=1).sort_values(ascending=False, kind="stable").index
    return cargoes.loc[busiest].join(places)


def _bands(flows: pd.DataFrame, places: pd.Index, points: Floats) -> list[dict[str, Any]]:
    flows = flows.assign(
        origin=places.get_indexer(flows["origin"]),
        destination=places.get_indexer(flows["destination"]),
    )
    flows = flows.sort_values("load_state", key=lambda state: state != "loaded", kind="stable")
    lanes, spacing = sea_lanes(points, list(zip(flows.origin, flows.destination, strict=True)))
    shifts = _shifts(lanes, flows["voyages"].to_numpy(float), spacing)
    return [
        {**flow, "line": packed(np.column_stack([lane, shift / 100]), _SCALE)}
        for flow, lane, shift in zip(flows.to_dict("records"), lanes, shifts, strict=True)
    ]


def _shifts(lanes: list[Floats], widths: Floats, spacing: float) -> list[Floats]:
    """How far each point moves to starboard, in voyages, to clear earlier bands going its way."""
    owner = np.repeat(np.arange(len(lanes)), [len(lane) for lane in lanes])
    points = np.concatenate(lanes) % 360
    heading = np.concatenate([np.gradient(lane, axis=0) for lane in lanes])
    heading /= np.maximum(np.hypot(*heading.T), 1e-12)[:, None]
    reach = _LANE_WIDTH_CELLS * spacing
    marks = np.arange(0, len(points), 2)  # every other point of a band stands for two
    near = KDTree(points[marks]).sparse_distance_matrix(
        KDTree(points), 2 * reach, output_type="ndarray"
    )
    near = near[owner[marks[near["i"]]] < owner[near["j"]]]
    earlier, later = marks[near["i"]], near["j"]
    alike = np.einsum("ij,ij->i", heading[earlier], heading[later]).clip(0) ** 4
    overlap = alike * np.exp(-((near["v"] / reach) ** 2)) * 2 / (_LANE_WIDTH_CELLS * np.pi**0.5)
    taken = np.bincount(later, overlap * widths[owner[earlier]], len(points))
    shifts = np.split(taken + widths[owner] / 2, np.flatnonzero(np.diff(owner)) + 1)
    return [gaussian_filter1d(shift, 5) * _taper(len(shift)) for shift in shifts]


def _taper(points: int) -> Floats:
    """Bands gather at their ends."""
    from_end = np.minimum(np.arange(points), np.arange(points)[::-1])
    return np.sin(np.minimum(from_end / 12, 1) * np.pi / 2)
