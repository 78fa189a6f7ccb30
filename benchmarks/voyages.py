"""Raw files to published voyages beside DuckDB's plain scan, and stops beside MovingPandas.

    python benchmarks/voyages.py WORK [INPUT ...] [--millions 20] [--tenfold] [--tracks FILE]

The inputs are simulated, and are kept in the folder WORK for the next time: 2.3 GB of CSV for 20
million rows. Times are of the whole process, with the kernels compiled beforehand.
"""

import argparse
from datetime import timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from simulated_ais import dense_fleet, harbours, sparse_fleet, unbuilt
from timing import Cost, alternate, alternate_calls, process_cost, warm

from draughtline.transform.tracks.fixes import in_order
from draughtline.transform.tracks.records import concat_records, group_bounds, take_rows
from draughtline.transform.tracks.segments import find_segments
from draughtline.transform.tracks.speeds import best_speeds, speeds_made_good
from draughtline.transform.tracks.week import clean_week, segment_rules
from draughtline.transform.voyages.options import VoyageOptions
from draughtline.transform.voyages.stops import find_stops

INPUTS = {
    "dense": dense_fleet,
    "daily": partial(dense_fleet, daily=True),
    "sparse": sparse_fleet,
    "zstd": partial(harbours, form="zstd"),
    "zip": partial(harbours, form="zip"),
    "jsonl": partial(harbours, form="jsonl"),
}
SCAN = """import duckdb, sys
_, reader, *files = sys.argv
duckdb.execute(f"SELECT max(COLUMNS(*)) FROM {reader}(?, ignore_errors = true)", [files])"""
PEER_SHIPS = 5


def to_voyages(project: Path) -> Cost:
    return process_cost("-m", "draughtline", "run", unbuilt(project), "--step", "voyages")


def whole_pipeline(work: Path, name: str, millions: float) -> None:
    project, rows = INPUTS[name](work, millions)
    files = sorted((project / "data/ais").iterdir())
    print(f"{name}: {rows:,} rows, {sum(file.stat().st_size for file in files) / 1e9:.1f} GB")

    contenders = {"to voyages": partial(to_voyages, project)}
    if name != "zip":  # which DuckDB cannot read
        reader = "read_json" if name == "jsonl" else "read_csv"
        contenders["DuckDB's scan"] = partial(process_cost, "-c", SCAN, reader, *files)
    to_voyages(INPUTS[name](work, 0.2)[0])  # compiles
    warm(*files)
    our_cost, *scan = alternate(contenders).values()
    stored = sum(file.stat().st_size for file in (project / ".draughtline/positions").rglob("*"))
    print(f"  the store takes {stored / rows:.1f} bytes a row")
    if scan:
        print(f"  {our_cost.seconds / scan[0].seconds:.2f} times the scan", flush=True)


def tenfold(work: Path, name: str, millions: float) -> None:
    """Only the smaller input is warmed, since the larger may not fit in memory."""
    (small, _), (large, rows) = (INPUTS[name](work, size) for size in (millions, 10 * millions))

    def on_small() -> Cost:
        warm(*(small / "data/ais").iterdir())
        return to_voyages(small)

    to_voyages(INPUTS[name](work, 0.2)[0])  # compiles
    sizes = {"a tenth of the rows": on_small, f"{rows:,} rows": partial(to_voyages, large)}
    few, many = alternate(sizes).values()
    print(f"  {name}: {many.seconds / few.seconds:.1f} times the time", end=", ")
    print(f"{many.peak_gb / few.peak_gb:.2f} times the memory")


def stop_detection(file: Path) -> None:
    """From tracks in memory, already in order, to stops; and ours again from raw fixes."""
    import movingpandas

    from draughtline.ingest.ais.reader import plan_file, read_part
    from draughtline.ingest.options import SourceOptions
    from draughtline.pipeline.position_store.layout import week_of
    from draughtline.pipeline.position_store.spill import fill_records

    plan = plan_file(str(file), SourceOptions())
    rows = next(read_part(plan, plan.parts[0])).rows
    fixes = fill_records(rows)
    fixes["ship"] = rows["vessel_id"].combine_chunks().indices
    fixes = fixes[~np.isnan(fixes["lat"])]
    weeks = [fixes[week_of(fixes["time"]) == week] for week in np.unique(week_of(fixes["time"]))]
    options = VoyageOptions()

    def from_raw_fixes() -> None:
        cleaned = [clean_week(week, fixes[:0], 50.0, rules).segments for week in weeks]
        segments = concat_records(cleaned)
        find_stops(take_rows(segments, np.argsort(segments["ship"], kind="stable")), options, 50.0)

    def from_tracks() -> None:
        bounds = group_bounds(ordered["ship"])
        speeds = best_speeds(ordered, bounds, speeds_made_good(ordered, bounds))
        find_stops(find_segments(ordered, speeds, rules), options, 50.0)

    ordered, rules = in_order(fixes), segment_rules(options)
    some = pd.DataFrame(fixes[fixes["ship"] < PEER_SHIPS]).astype({"time": "datetime64[us]"})
    tracks = movingpandas.TrajectoryCollection(some, "ship", t="time", x="lon", y="lat")
    peer = partial(
        movingpandas.TrajectoryStopDetector(tracks).get_stop_time_ranges,
        max_diameter=2000,
        min_duration=timedelta(hours=6),
    )
    print(f"Stop detection on {file.name}, on one core")
    ways = {"from ordered tracks": from_tracks, "from raw fixes": from_raw_fixes}
    for way in ways.values():
        way()  # compiles
    for label, cost in alternate_calls(ways | {"MovingPandas": peer}).items():
        count = len(fixes if label in ways else some)
        print(f"  {label}: {count / cost.seconds:,.0f} fixes a second")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("inputs", nargs="*", metavar="|".join(INPUTS))
    parser.add_argument("--millions", type=float, default=20)
    parser.add_argument("--tenfold", action="store_true", help="beside ten times the rows")
    parser.add_argument("--tracks", type=Path, help="an AIS file: time only stop detection on it")
    asked = parser.parse_args()
    if asked.tracks:
        stop_detection(asked.tracks)
    else:
        for name in asked.inputs or INPUTS:
            (tenfold if asked.tenfold else whole_pipeline)(asked.work, name, asked.millions)
