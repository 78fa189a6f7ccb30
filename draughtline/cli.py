"""The command line. Each command imports what it needs, so that ``--help`` answers at once.

Help is given as ``help=``, since ``python -OO`` strips docstrings.
"""

import atexit
import gc
import json
import shlex
import sys
import traceback
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from draughtline import __version__
from draughtline.credentials import redacted
from draughtline.errors import DraughtlineError
from draughtline.pipeline.commands import terminal

if TYPE_CHECKING:
    from draughtline.project import Project

_INTERRUPTED = 130  # the exit status that shells give to Ctrl-C

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

Directory = Annotated[Path, typer.Argument(metavar="DIR", help="The project folder.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
]
Threads = Annotated[int | None, typer.Option(min=1, help="Threads, when running in this process.")]
Passages = Annotated[
    list[str] | None, typer.Option(metavar="PASSAGE", help="Such as suez or panama. Repeatable.")
]


def _project(directory: Path) -> "Project":
    from draughtline.project import Project

    return Project(directory, progress=terminal.progress)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"draughtline {__version__}")
        raise typer.Exit


@app.callback(help="Raw ship signals in; a DuckDB warehouse of voyages, and five estimators, out.")
def draughtline(
    debug: Annotated[bool, typer.Option("--debug", help="Show a traceback on error.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    terminal.start_logging()


@app.command(help="Write simulated inputs, run everything and write the report.")
def demo(
    directory: Directory = Path("demo-project"),
    seed: Annotated[int, typer.Option(min=0, help="Of the simulation.")] = 1,
) -> None:
    from draughtline.demo.tour import QUERIES, run_demo

    report = run_demo(_project(directory), seed)
    print(f"Everything in {directory} is simulated, over real coasts and ports.")
    print(f"Open the report: {report}\nThen try:")
    for query in QUERIES:
        print(f'  draughtline sql {shlex.quote(str(directory))} "{query}"')


@app.command(help="Make a project's folders and a commented settings file.")
def init(directory: Directory = Path()) -> None:
    project = _project(directory).init()
    print(f"Put AIS files in {project.path / 'data' / 'ais'}, then: draughtline run {directory}")


@app.command(help="Say how a file would be read: format, columns, units, first rows and problems.")
def inspect(
    file: Annotated[str, typer.Argument(help="A path or URL. Its project's settings apply.")],
    source: Annotated[
        str | None, typer.Option(help="Read it as this source, such as ais, ports or trade.")
    ] = None,
) -> None:
    around = (folder for folder in Path(file).absolute().parents if folder.name == "data")
    inspection = _project(next(around, Path("data")).parent).inspect(file, source)
    print(inspection)
    if not inspection.readable:
        raise DraughtlineError(f"A run would stop at {file}", inspection.problems[-1])


@app.command(help="Bring the warehouse up to date.")
def run(
    directory: Directory = Path(),
    step: Annotated[
        list[str] | None, typer.Option(help="Only this step and what it needs. Repeatable.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Rebuild what is not stale too.")] = False,
    allow_removals: Annotated[
        bool,
        typer.Option("--allow-removals", help="Go on although all files of a source are gone."),
    ] = False,
    scheduler: Scheduler = None,
    workers: Threads = None,
) -> None:
    _project(directory).run(
        step or (), full=full, allow_removals=allow_removals, scheduler=scheduler, workers=workers
    )


@app.command(help="Say what is stale and why, the last runs, and the rejected rows.")
def status(
    directory: Directory = Path(),
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for monitoring.")] = False,
    max_age: Annotated[
        float | None,
        typer.Option(
            metavar="HOURS",
            help="Exit with 1 unless a refresh succeeded this recently, and skipped no bad file.",
        ),
    ] = None,
) -> None:
    found = _project(directory).status()
    if as_json:
        print(json.dumps({"stale": found.stale, **asdict(found)}, indent=2, default=str))
    else:
        terminal.print_status(found)
    if max_age is not None and (found.age_h is None or found.age_h > max_age):
        raise DraughtlineError(
            f"No refresh of {directory} has succeeded in the last {max_age:g} hours",
            "See the last runs, and check that the scheduler is running.",
        )
    if max_age is not None and found.bad_files:
        raise DraughtlineError(
            f"Refreshes of {directory} skip {len(found.bad_files)} bad file(s)",
            "Mend or remove them.",
        )


@app.command(help="Run read-only SQL on the warehouse and print the result.")
def sql(
    directory: Directory,
    query: Annotated[str, typer.Argument(help="A read-only query, or - to read standard input.")],
    form: Annotated[Literal["table", "csv", "json", "parquet"], typer.Option("--format")] = "table",
) -> None:
    from draughtline.warehouse import query as queries
    from draughtline.warehouse.connection import connect

    if form == "parquet" and sys.stdout.isatty():
        raise DraughtlineError("Parquet is not text", "Add `> result.parquet` to the command.")
    with connect(directory.resolve() / "warehouse.duckdb") as connection:
        result = queries.execute(connection, sys.stdin.read() if query == "-" else query)
        match form:
            case "table":
                terminal.print_table(queries.column_names(result), queries.rows(result))
            case "csv":
                queries.write_csv(result, sys.stdout)
            case "json":
                queries.write_json(result, sys.stdout)
            case "parquet":
                queries.write_parquet(result, sys.stdout.buffer)


@app.command(help="Write a table or a query to a file for QGIS, Excel, Stata or any other program.")
def export(
    directory: Directory,
    table: Annotated[str, typer.Argument(help="A table, a query, or - to read standard input.")],
    output: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="A .gpkg, .geoparquet, .geojson, .csv, .parquet, .xlsx or .dta.",
        ),
    ],
    layer: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of the layer or sheet; else the table's.")
    ] = None,
) -> None:
    table_or_sql = sys.stdin.read() if table == "-" else table
    print(_project(directory).export(table_or_sql, output, layer=layer))


@app.command(help="Estimate a model, print its tables and store them in the warehouse.")
def estimate(
    directory: Directory,
    model: Annotated[str, typer.Argument(help="search, gravity, ports, shipbuilding or cycles.")],
    export: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also write CSV, LaTeX and figures here.")
    ] = None,
    scheduler: Scheduler = None,
    workers: Threads = None,
) -> None:
    result = _project(directory).estimate(model, scheduler=scheduler, workers=workers)
    print(result)
    if export:
        result.export(export)


@app.command(help="Say what a closed passage, dearer fuel or a change in demand would do.")
def what_if(
    directory: Directory,
    scenario: Annotated[str | None, typer.Argument(help="A scenario of the settings.")] = None,
    close: Passages = None,
    open: Passages = None,
    fuel: Annotated[
        float | None, typer.Option(metavar="CHANGE", help="In its price: 0.3 is 30% more.")
    ] = None,
    demand: Annotated[
        list[str] | None,
        typer.Option(metavar="PLACE=CHANGE", help="In a region's or a country's imports."),
    ] = None,
    day_rate: Annotated[
        float | None, typer.Option(metavar="USD", help="Mean hire, if there are no fixtures.")
    ] = None,
    cargo_value: Annotated[
        float | None, typer.Option(metavar="USD", help="The mean value of a shipload.")
    ] = None,
    output: Annotated[Path | None, typer.Option(help="Where to write the page.")] = None,
    scheduler: Scheduler = None,
    workers: Threads = None,
) -> None:
    from draughtline.pipeline.commands.what_if.question import parse_demand

    answer = _project(directory).what_if(
        scenario,
        close=close or (),
        open=open or (),
        fuel=fuel,
        demand=parse_demand(demand or ()),
        day_rate_usd=day_rate,
        cargo_value_usd=cargo_value,
        page=output,
        scheduler=scheduler,
        workers=workers,
    )
    print(answer)


@app.command(help="Write one self-contained HTML file, and print its path.")
def report(
    directory: Directory = Path(),
    output: Annotated[Path | None, typer.Option(help="Instead of DIR/report.html.")] = None,
    vessel: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Show this ship: its id, IMO number or name. Repeatable."),
    ] = None,
) -> None:
    print(_project(directory).report(output, vessels=vessel or ()))


@app.command(help="Print the sea distance between two ports, and the passages used.")
def route(
    directory: Directory,
    origin: Annotated[str, typer.Argument(help="A port's id, UN/LOCODE or name.")],
    destination: str,
    scenario: Annotated[str, typer.Option(help="A routing scenario of the settings.")] = "baseline",
    geojson: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the path here.")
    ] = None,
    ship: Annotated[
        str | None, typer.Option(metavar="CLASS", help="Fit this ship: capesize, vlcc, lng, …")
    ] = None,
    ballast: Annotated[bool, typer.Option("--ballast", help="That ship is in ballast.")] = False,
    draught: Annotated[float | None, typer.Option(help="The ship's draught in metres.")] = None,
    beam: Annotated[float | None, typer.Option(help="The ship's beam in metres.")] = None,
) -> None:
    found = _project(directory).route(
        origin, destination, scenario, ship=ship, ballast=ballast, draught_m=draught, beam_m=beam
    )
    print(found.summary())
    if geojson:
        geojson.write_text(json.dumps(found.geojson()), encoding="utf-8")


@app.command(help="Download open data that the project lacks. No other command goes online.")
def fetch(
    dataset: Annotated[
        Literal["noaa", "dma", "ports", "portwatch", "portwatch-ports", "era5"],
        typer.Argument(
            metavar="DATASET",
            help="noaa or dma: AIS of US or Danish waters. ports: the World Port Index. portwatch: "
            "transits of chokepoints. portwatch-ports: ports and their yearly calls. era5: wind.",
        ),
    ],
    directory: Directory = Path(),
    start: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The first day, month or year; for era5, a month."),
    ] = None,
    end: Annotated[str | None, typer.Option(metavar="DATE", help="The last, likewise.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only say the licence, the size and the files.")
    ] = False,
) -> None:
    files = _project(directory).fetch(dataset, start, end, dry_run=dry_run)
    if dataset == "era5":
        print(f"Fetched {len(files)} months of {dataset}.")
    elif not files:
        print("There is nothing new to fetch.")
    elif dry_run:
        print(*files, sep="\n")
    else:
        print(f"Fetched {len(files)} file(s). Next: draughtline run {shlex.quote(str(directory))}")


@app.command(help="Restore the previous warehouse. Estimates and your own tables stay.")
def rollback(directory: Directory = Path()) -> None:
    _project(directory).rollback()
    print("Restored the previous warehouse. The next run builds from the inputs again.")


@app.command(help="Drop the rows of removed AIS files that keep_removed has kept, and refresh.")
def forget(
    directory: Directory,
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="As in `file_loads`.")],
) -> None:
    _project(directory).forget(*files)
    print(f"Dropped the rows of {', '.join(map(redacted, files))}.")


def main() -> None:
    """Run a command. Exit status is 0, or 1 with a message; ``--debug`` may stand anywhere."""
    arguments = [argument for argument in sys.argv[1:] if argument != "--debug"]
    gc.set_threshold(1_000_000)  # by default, a fifth of the time of imports goes on collecting
    atexit.register(gc.freeze)  # and as much again on the way out
    try:
        try:
            app(arguments, prog_name="draughtline")
        finally:
            sys.stdout.flush()  # here, a closed pipe can still be handled
    except SystemExit as stop:
        sys.exit(1 if stop.code == 2 else stop.code)  # 2 is the parser's status for a usage error
    except Exception as error:
        if isinstance(error, BrokenPipeError):  # the reader, such as `head`, has seen enough
            terminal.discard(sys.stdout)
            sys.exit(1)
        if _stems_from_ctrl_c(error):
            sys.exit(_INTERRUPTED)
        if "--debug" in sys.argv:
            sys.excepthook = _print_traceback
            raise
        known = isinstance(error, DraughtlineError | OSError)
        message = error if known else f"{error!r}. This is a fault in Draughtline: see --debug."
        print(redacted(f"error: {message}"), file=sys.stderr)
        sys.exit(1)


def _stems_from_ctrl_c(error: BaseException | None) -> bool:
    """DuckDB and Numba wrap the interruption in errors of their own."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _print_traceback(kind: object, error: BaseException, trace: object) -> None:
    print(redacted("".join(traceback.format_exception(error))), end="", file=sys.stderr)
