"""Pure functions from rows to rows."""
