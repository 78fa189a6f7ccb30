"""SQL derived from the declarations: DDL, comments, and rows cast to a table's columns."""

from collections.abc import Collection
from functools import cache

from duckdb_sqlalchemy import Dialect
from sqlalchemy.schema import CreateTable

from draughtline.warehouse.connection import Connection, literal
from draughtline.warehouse.declare import REAL, Field, Table, View, metadata

_DIALECT = Dialect()


def sql_type(field: Field) -> str:
    return field.type.compile(_DIALECT)


@cache
def ddl(name: str) -> str:
    return str(CreateTable(metadata.tables[name]).compile(dialect=_DIALECT))


def create_table(connection: Connection, table: Table) -> None:
    """Create the table, empty, in place of any that has its name."""
    connection.execute(f'DROP TABLE IF EXISTS "{table.name}"; {ddl(table.name)}')
    comment(connection, table)


def create_view(connection: Connection, view: View) -> None:
    connection.execute(f'CREATE OR REPLACE VIEW "{view.name}" AS {view.sql}')
    comment(connection, view)


def comment(connection: Connection, declared: Table | View) -> None:
    kind = "TABLE" if isinstance(declared, Table) else "VIEW"
    statements = [f'COMMENT ON {kind} "{declared.name}" IS {literal(declared.comment)}']
    statements += [
        f'COMMENT ON COLUMN "{declared.name}"."{field.name}" IS {literal(field.comment)}'
        for field in declared.fields
    ]
    connection.execute(";".join(statements))


def no_rows(declared: Table | View) -> str:
    """A query with the declared columns and no row."""
    return f"SELECT {cast_columns(declared, ())} LIMIT 0"


def cast_columns(declared: Table | View, present: Collection[str]) -> str:
    """A select list of the declared columns and types. Absent columns and NaN become NULL."""
    if undeclared := set(present) - {field.name for field in declared.fields}:
        raise ValueError(f"{declared.name} declares no column {sorted(undeclared)}")
    columns = []
    for field in declared.fields:
        value = f'"{field.name}"' if field.name in present else "NULL"
        value = f"CAST({value} AS {sql_type(field)})"
        if field.type is REAL:
            value = f"nullif({value}, 'NaN'::DOUBLE)"
        columns.append(f'{value} AS "{field.name}"')
    return ", ".join(columns)
