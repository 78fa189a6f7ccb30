"""Duplicates, jumps, shared ids, the date line, and derived speed."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from draughtline.transform.tracks.cleaning import assign_tracks
from draughtline.transform.tracks.fixes import FIX, JUMP, KEPT, in_order
from draughtline.transform.tracks.motion import distance_nm
from draughtline.transform.tracks.records import HOUR
from tests.support.ais_files import Ship, built, round_trip

CLEAN = round_trip().fixes
PORTS = {
    "A": (10, -40),
    "B": (20, -40),
    "E": (0, 179),
    "W": (0, -179),
    "X": (-30, 80),
    "Y": (-35, 80),
}


def with_jumps(rows, lat=-50.0, lon=100.0):
    fixes = CLEAN.copy()
    fixes.loc[rows, ["lat", "lon"]] = lat, lon
    return fixes


def with_burst():
    """A spoofed hour at one fix in ten seconds, which outnumbers the true fixes of the week."""
    times = pd.date_range(CLEAN["timestamp"][100], periods=360, freq="10s") + timedelta(seconds=1)
    return pd.concat(
        [CLEAN, pd.DataFrame({"timestamp": times, "lat": 45.0, "lon": -10.0, "sog": 0})]
    )


OTHER = Ship((-30, 80), every_h=0.7).stay(50).sail((-35, 80)).stay(100).fixes[1:]
SHIPS = {
    "clean": CLEAN,
    "doubled": pd.concat([CLEAN.assign(draught=np.nan), CLEAN]),
    "jumps": with_jumps([0, 70, 71, 239, 240, len(CLEAN) - 1]),
    "burst": with_burst(),
    "shared": pd.concat([CLEAN, OTHER]),
    "echo": pd.concat(
        [CLEAN, CLEAN[62:150:2].assign(timestamp=lambda f: f["timestamp"] + timedelta(hours=10.1))]
    ),
    "date line": Ship((0, 179)).stay(20).sail((0, 181)).stay(20),
    "on the line": Ship((40, 179.9999)).stay(5).sail((40, 180.0001), speed=0.01).stay(5),
    "speed stuck": CLEAN.assign(sog=0.0),
}


def test_of_two_copies_the_one_that_says_more_is_kept(fleet):
    kept = fleet("positions", "doubled")
    assert kept["draught_m"].tolist() == CLEAN["draught"].tolist()


@pytest.mark.parametrize(("ship", "lost"), [("jumps", 6), ("burst", 0)])
def test_jumps_go_and_their_neighbours_stay(fleet, ship, lost):
    kept = fleet("positions", ship)
    assert len(kept) == len(CLEAN) - lost
    assert kept["lon"].eq(-40).all()
    assert fleet.ports(ship) == "ABA"


def test_two_ships_with_one_id_become_two_ships(fleet):
    histories = sorted(fleet.ports(ship) for ship in ("shared", "shared#2"))
    assert histories == ["ABA", "XY"]
    assert len(fleet("positions", "shared")) + len(fleet("positions", "shared#2")) == len(
        CLEAN
    ) + len(OTHER)


def test_a_provider_with_a_wrong_clock_is_not_a_second_ship(fleet):
    assert fleet("vessels", "echo#2").empty
    assert fleet.ports("echo") == "ABA"


def test_the_date_line_is_no_jump(fleet):
    assert fleet.ports("date line") == "EW"
    assert fleet("trips", "date line")["distance_nm"].item() == pytest.approx(120, abs=1)
    assert fleet("stops", "on the line")["lon"].abs().item() == pytest.approx(180, abs=0.001)


def test_a_speed_stuck_at_zero_is_shown_but_not_believed(fleet):
    assert fleet("positions", "speed stuck")["speed_kn"].eq(0).all()
    assert fleet.ports("speed stuck") == "ABA"


def test_every_row_is_kept_or_counted_with_examples(fleet):
    load = fleet.project.sql("FROM file_loads WHERE step = 'positions'").iloc[0]
    assert load["rows_read"] == sum(len(getattr(s, "fixes", s)) for s in SHIPS.values())
    assert load["rows_kept"] == fleet.project.sql("SELECT count(*) FROM positions").iloc[0, 0]
    examples = fleet.project.sql("SELECT reason, count(*) FROM rejected_rows GROUP BY 1")
    assert dict(examples.to_numpy()) == {"duplicate": 20, "jump": 20}


def test_speed_is_derived_only_for_a_file_without_any(tmp_path):
    project = built(tmp_path, CLEAN.drop(columns="sog"))
    fixes = project.sql("FROM positions ORDER BY observed_at")
    assert fixes["speed_derived"].all()
    assert (np.abs(fixes["speed_kn"] - CLEAN["sog"]) < 0.1).mean() > 0.98
    assert "".join(project.sql("FROM port_calls ORDER BY call_number")["port_id"]) == "ABA"


def test_a_draught_sent_without_a_position_reaches_the_fixes_and_the_trip(tmp_path):
    told = CLEAN[::12].assign(lat=np.nan, lon=np.nan, sog=np.nan)
    told["timestamp"] -= timedelta(minutes=1)
    project = built(tmp_path, CLEAN.assign(draught=np.nan), told)
    assert project.sql("FROM trips ORDER BY 2")["load_state"].tolist() == ["loaded", "ballast"]
    assert project.sql("FROM positions")["draught_m"].notna().mean() > 0.95


places = st.tuples(st.floats(-89, 89), st.floats(-180, 180))


@given(places, st.one_of(places, st.tuples(st.floats(-0.6, 0.6), st.floats(-0.6, 0.6))))
def test_distance_agrees_with_pyproj(start, step):
    end = np.clip(start[0] + step[0], -90, 90), start[1] + step[1]
    metres = Geod(a=6_371_008.8, f=0).inv(start[1], start[0], end[1], end[0])[2]
    assert distance_nm(*start, float(end[0]), end[1]) == pytest.approx(metres / 1852, 1e-4, 1e-3)


@given(
    st.lists(st.tuples(st.sampled_from([0, 1, 2**30]), st.integers(-(2**50), 2**50)), max_size=40),
    st.sampled_from([1, 2**45]),
)
def test_fixes_are_ordered_by_ship_and_time_however_far_apart(rows, scale):
    rows = [(ship, time // scale + step) for ship, time in rows for step in (1, 0)]
    fixes = np.zeros(len(rows), FIX)
    fixes[["ship", "time"]] = np.array(rows, "u8, i8")
    assert in_order(fixes)[["ship", "time"]].tolist() == sorted(rows)


@given(st.sets(st.integers(0, 199), max_size=40), st.randoms(use_true_random=False))
def test_any_scatter_of_wrong_fixes_is_removed_exactly(wrong, random):
    fixes = np.zeros(200, FIX)
    fixes["time"], fixes["lat"] = np.arange(200) * HOUR // 4, np.arange(200) * 0.05
    for row in wrong:
        fixes["lat"][row], fixes["lon"][row] = random.uniform(-80, 80), random.uniform(60, 180)
    fixes = in_order(fixes[random.sample(range(200), 200)])
    assign_tracks(fixes, np.empty(0, FIX), 50.0)
    right = ~np.isin(np.arange(200), list(wrong))
    assert (fixes["row_status"][right] == KEPT).all() and not fixes["track"][right].any()
    assert ((fixes["row_status"] == JUMP) | (fixes["track"] > 0))[~right].all()
