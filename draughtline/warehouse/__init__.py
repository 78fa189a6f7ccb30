"""The DuckDB file: its declarations, checks, migrations, publishing and reading."""
