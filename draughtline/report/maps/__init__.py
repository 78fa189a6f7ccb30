"""What the report's maps draw: coasts, flows and tracks, as compact data for the page's scripts."""
