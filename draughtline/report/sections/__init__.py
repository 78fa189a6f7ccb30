"""What the report says: each module turns warehouse tables into sections of the page."""
