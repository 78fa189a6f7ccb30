"""AIS files of any provider and container, as batches of typed rows. Start at ``reader``."""
