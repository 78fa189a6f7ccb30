"""Port development and city growth (Ducruet, Juhász, Nagy and Steinwender)."""
