"""Sea distances and regions."""
