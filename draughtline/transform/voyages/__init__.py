"""From fixes to stops, port calls, trips and voyages."""
