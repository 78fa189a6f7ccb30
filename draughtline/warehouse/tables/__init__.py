"""Every table and view, by subject, in the order in which they are created and documented."""

from draughtline.warehouse.declare import Table, View
from draughtline.warehouse.tables import (
    analysis,
    chokepoints,
    cities,
    estimates,
    fixes,
    histories,
    markets,
    records,
    routes,
    series,
    shipbuilding,
    ships,
    trade,
    weather,
)

SUBJECTS: dict[str, list[Table | View]] = {
    (module.__doc__ or "").partition("\n")[0].rstrip("."): [
        declared for declared in vars(module).values() if isinstance(declared, Table | View)
    ]
    for module in (
        ships,
        fixes,
        histories,
        routes,
        cities,
        weather,
        series,
        markets,
        analysis,
        chokepoints,
        trade,
        shipbuilding,
        estimates,
        records,
    )
}
_DECLARED = [declared for subject in SUBJECTS.values() for declared in subject]
TABLES = {table.name: table for table in _DECLARED if isinstance(table, Table)}
VIEWS = {view.name: view for view in _DECLARED if isinstance(view, View)}
