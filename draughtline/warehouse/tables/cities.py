"""Port suitability, cities and shipping costs."""
