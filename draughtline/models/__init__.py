"""Five estimators that read the warehouse and return one result type."""
