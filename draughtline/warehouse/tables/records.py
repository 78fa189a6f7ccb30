"""Records of loads and runs."""
