"""From wind grids to weekly instruments."""
