"""Terminals and ports learnt from simulated ships, on the real map."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from draughtline.core.geodesy import great_circle_m
from draughtline.transform.voyages.places import water
from draughtline.transform.voyages.places.terminals import leaders
from tests.support.ais_files import Ship, built, contents, drop_in, new_project

PORTS = None
WALVIS_BAY, REMOTE_JETTY = (-22.947, 14.497), (-24.47, 14.59)
ROADSTEAD, OFF_NAMIBIA = (-20.0, 12.2), (-23.5, 13.5)


def carrying(start, end, via, **how):
    ship = Ship(via, draught=8.0, every_h=1).sail(start).stay(40, **how)
    ship.stay(2, draught=14.0, **how).sail(via).sail(end).stay(40).stay(2, draught=8.0)
    return ship.sail(via)


SHIPS = {
    "jetty": carrying(REMOTE_JETTY, WALVIS_BAY, OFF_NAMIBIA),
    "roadstead": carrying(ROADSTEAD, WALVIS_BAY, OFF_NAMIBIA, swing_nm=0.1),
    "huelva": carrying((37.17, -6.90), (33.612, -7.605), (36.0, -7.5)),
    "singapore": carrying((1.235, 103.67), (45.125, 36.66), (1.0, 103.4)),
    "waits": Ship((-30, 5), draught=8.0).sail((-28, 5)).stay(90).sail((-26, 5)),
    "no draught": Ship(OFF_NAMIBIA).sail((-25.72, 14.83)).stay(30).sail(OFF_NAMIBIA),
}


def ports_called(project, ship):
    return project.sql(
        """SELECT ports.*, operation, purpose FROM port_calls JOIN ports USING (port_id)
           WHERE vessel_id = ? ORDER BY call_number""",
        [ship],
    )


def test_one_stay_at_an_unlisted_jetty_makes_a_port(fleet):
    learnt, listed = ports_called(fleet.project, "jetty").itertuples()
    assert (learnt.source, learnt.country_iso3, learnt.operation) == ("learnt", "NAM", "load")
    assert (learnt.port_id, learnt.lat, learnt.lon) == ("NAM-24.5S-14.6E", *REMOTE_JETTY)
    assert re.fullmatch(r"Terminal \d+0 nm from Walvis Bay", learnt.name)
    assert (listed.port_id, listed.source) == ("NAWVB", "packaged")


def test_a_berth_is_learnt_without_any_draught(fleet):
    assert ports_called(fleet.project, "no draught")["source"].tolist() == ["learnt"]


def test_cargo_work_at_anchor_makes_a_transfer_area(fleet):
    port = ports_called(fleet.project, "roadstead").iloc[0]
    assert (port["source"], port["operation"], port["purpose"]) == ("learnt", "load", "transfer")
    terminals = fleet.project.sql("FROM terminals WHERE port_id = ?", [port["port_id"]])
    assert terminals["kind"].tolist() == ["transfer_area"]


def test_a_wait_at_sea_makes_no_port(fleet):
    assert fleet.kinds("waits") == {"sea": 1}


@pytest.mark.parametrize(
    ("ship", "countries"), [("huelva", ["ESP", "MAR"]), ("singapore", ["SGP", "RUS"])]
)
def test_a_berth_near_a_border_is_in_its_own_country(fleet, ship, countries):
    assert ports_called(fleet.project, ship)["country_iso3"].tolist() == countries


def test_a_port_across_land_is_not_the_berths(tmp_path):
    """Both are on the Cape Peninsula, eight miles apart, and thirty by sea."""
    listed = {"Hout Bay": (-34.05, 18.345)}
    project = new_project(tmp_path, "[voyages]\nlearn_terminals = true", listed)
    (project.path / "data/ports/ports.csv").write_text("name,lat,lon\nHout Bay,-34.05,18.345\n")
    berths = {"1": (-34.125, 18.455), "2": (-34.135, 18.32)}
    drop_in(project, "fixes.csv", *(Ship(at, vessel_id=n).stay(20) for n, at in berths.items()))
    project.run(["voyages"])
    assert [ports_called(project, n)["source"].item() for n in berths] == ["learnt", "user"]


def test_a_refresh_measures_only_new_ways_by_water(tmp_path, monkeypatch):
    measured, measure = [], water._measure
    monkeypatch.setattr(water, "_measure", lambda *way: measured.append(way[1]) or measure(*way))
    project = new_project(tmp_path, "[voyages]\nlearn_terminals = true", None)
    (project.path / "data/ports/ports.csv").write_text("name,lat,lon\nHout Bay,-34.05,18.345\n")
    for number, berth in enumerate([(-34.135, 18.32), (-34.125, 18.455)]):
        ship = Ship(berth, vessel_id=str(number + 1)).stay(20)
        drop_in(project, f"{number}.csv", ship)
        measured.clear()
        project.run(["voyages"])
        assert set(measured) == {berth}


def test_later_days_rename_no_port_and_equal_one_build(tmp_path):
    first = carrying(REMOTE_JETTY, WALVIS_BAY, OFF_NAMIBIA).fixes
    busier = [
        carrying((-24.42, 14.55), WALVIS_BAY, OFF_NAMIBIA).fixes.assign(
            mmsi=str(n), timestamp=lambda fixes, n=n: fixes["timestamp"] + np.timedelta64(n, "W")
        )
        for n in (2, 3)
    ]
    growing = built(tmp_path / "growing", first[:30], ports=None)
    learnt = "SELECT port_id, name FROM ports WHERE source = 'learnt'"
    before = growing.sql(learnt)
    drop_in(growing, "later.csv", first[30:], *busier)
    growing.run(["voyages"])
    assert len(before) == 1
    assert growing.sql(learnt).equals(before)
    assert contents(growing) == contents(built(tmp_path / "whole", *busier, first, ports=None))


def test_learnt_ports_get_distances_and_regions_and_go_with_their_tracks(tmp_path):
    project = built(tmp_path, SHIPS["jetty"], ports=None)
    project.run(["regions"])
    miles = project.sql("FROM sea_distances WHERE origin_port_id = 'NAM-24.5S-14.6E'")
    assert miles.set_index("destination_port_id")["distance_nm"]["NAWVB"] == pytest.approx(
        105, abs=12
    )
    assert "NAM-24.5S-14.6E" in set(project.sql("FROM port_regions")["port_id"])
    drop_in(project, "fixes.csv", SHIPS["huelva"])
    project.run(["regions"])
    assert project.sql("FROM ports WHERE country_iso3 = 'NAM' AND source = 'learnt'").empty


def test_a_ports_polygon_counts_as_an_area(tmp_path):
    """The berth is at the far end of a long port, and nearer to the point of another."""
    project = new_project(tmp_path)
    (project.path / "data/ports/ports.csv").write_text(
        "name,wkt\n"
        'Long,"POLYGON ((-40.1 10, -39.9 10, -39.9 12, -40.1 12, -40.1 10))"\n'
        'Other,"POINT (-40 12.05)"\n'
    )
    drop_in(project, "fixes.csv", Ship((11.98, -40)).stay(20).sail((12.05, -40)).stay(20))
    project.run(["voyages"])
    assert ports_called(project, "211000001")["port_id"].tolist() == ["Long", "Other"]


@given(arrays(float, (30, 2), elements=st.floats(0, 0.2)), st.integers(1, 29))
def test_later_points_change_no_earlier_leader(points, count):
    found = leaders(points, 3.0)
    assert (found[:count] == leaders(points[:count], 3.0)).all()
    assert (great_circle_m(points, points[found]) <= 3.01 * 1853).all()
