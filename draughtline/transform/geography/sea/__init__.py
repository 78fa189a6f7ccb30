"""Shortest ways by sea: a chart, a network of open-water legs, and each port's approach."""
