"""Connections work in UTC, whatever the machine's time zone."""

import os
import subprocess
import sys

SCRIPT = """
from draughtline.warehouse.connection import in_memory
connection = in_memory()
for each in (connection, connection.cursor()):
    print(each.sql("SELECT hour(TIMESTAMPTZ '2024-01-01 05:00:00+00')").fetchone()[0])
"""


def test_a_cursor_works_in_utc_as_its_connection_does():
    environment = os.environ | {"TZ": "Asia/Tokyo"}
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True)
    assert printed.split() == ["5", "5"]
