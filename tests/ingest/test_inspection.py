import numpy as np
import pytest
import xarray as xr

from draughtline.ingest.inspection import inspect_file
from draughtline.ingest.options import SourceOptions


def inspect(folder, content, source=None):
    (folder / "file").write_text(content)
    return inspect_file(str(folder / "file"), SourceOptions(), source)


def test_ais_is_explained(tmp_path):
    header = "SHIP_ID;SPEED;LON;LAT;COURSE;HEADING;TIMESTAMP\n"
    shown = str(
        inspect(
            tmp_path, header + "a;123;10,25;57,5;1;1;02-03-24 4:05\na;0;181;91;1;1;02-03-24 4:06"
        )
    )
    for phrase in (
        "MarineTraffic, by its headers",
        "separated by semicolons; decimal comma; header on line 1",
        "SPEED (in 0.1 kn, by the layout)",
        "day first",
        "2024-03-02 04:05:00",
        "1 left out as no_position, such as on line 3",
    ):
        assert phrase in shown


@pytest.mark.parametrize(
    ("content", "source"),
    [("port,lat,lon\nA,1,2", "ports"), ("imo,dwt\n9307839,1", "vessels"), ("a,b\n1,x", "a table")],
)
def test_the_source_is_told_by_the_columns(tmp_path, content, source):
    inspection = inspect(tmp_path, content)
    assert (inspection.source, inspection.readable, len(inspection.first_rows)) == (source, True, 1)


def test_what_would_stop_a_run_is_a_problem(tmp_path):
    inspection = inspect(tmp_path, "mmsi,time,lat,lon\n1,02/03/2024 04:05,1,2")
    assert not inspection.readable
    assert "date_format" in str(inspection)


def test_a_grid_shows_its_axes_and_variables(tmp_path):
    wind = xr.DataArray(np.zeros((2, 3)), {"lat": [1, 2], "lon": [4, 5, 6]}, attrs={"units": "m/s"})
    wind.to_dataset(name="u10").to_netcdf(tmp_path / "wind.nc")
    inspection = inspect_file(str(tmp_path / "wind.nc"), SourceOptions())
    assert inspection.columns == {"u10": "m/s, lat × lon"}
    assert inspection.facts["lon"].startswith("3 values, 4 to 6")
