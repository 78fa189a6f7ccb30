"""Trade between countries."""
