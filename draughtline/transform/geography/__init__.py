"""Sea distances, regions, port suitability and shipping costs."""
