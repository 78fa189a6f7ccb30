"""Markets and fixtures."""
