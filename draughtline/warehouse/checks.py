"""The checks that block publishing. Each is a query for the rows that break it."""

from collections.abc import Iterator
from typing import NamedTuple

from draughtline.warehouse.connection import Connection, literal
from draughtline.warehouse.declare import Field, Table


class Check(NamedTuple):
    table: str
    claim: str
    failing_rows_sql: str

    def failures(self, connection: Connection) -> int:
        count = connection.execute(f"SELECT count(*) FROM ({self.failing_rows_sql})")
        return int(count.fetchall()[0][0])


def checks_of(table: Table) -> Iterator[Check]:
    """The checks that the declaration implies, then those that it spells out."""
    name = f'"{table.name}"'
    if table.key:
        key = ", ".join(f'"{column}"' for column in table.key)
        repeated = f"SELECT {key}, count(*) AS copies FROM {name} GROUP BY ALL HAVING count(*) > 1"
        yield Check(table.name, f"({', '.join(table.key)}) is unique", repeated)
    faults = [fault for field in table.fields for fault in _faults(field, table.key)]
    if faults:
        which = " ".join(f"WHEN {condition} THEN {literal(words)}" for words, condition in faults)
        invalid = f"SELECT CASE {which} END AS fault, * FROM {name} WHERE fault IS NOT NULL"
        yield Check(table.name, "values are present and in range", invalid)
    for field in table.fields:
        if field.references:
            parent, column = field.references.split(".")
            orphans = f"""
                SELECT child.* FROM {name} child
                ANTI JOIN "{parent}" parent ON child."{field.name}" = parent."{column}"
                WHERE child."{field.name}" IS NOT NULL"""
            yield Check(table.name, f"{field.name} is in {parent}", orphans)
    for claim, sql in table.checks.items():
        yield Check(table.name, claim, sql)


def _faults(field: Field, key: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    column = f'"{field.name}"'
    low, high = field.between
    if field.required or field.name in key:
        yield f"{field.name} is NULL", f"{column} IS NULL"
    if field.allowed:
        values = ", ".join(map(literal, field.allowed))
        yield f"{field.name} is not an allowed value", f"{column} NOT IN ({values})"
    if low is not None:
        yield f"{field.name} is below {low}", f"{column} < {low}"
    if high is not None:
        yield f"{field.name} is above {high}", f"{column} > {high}"
