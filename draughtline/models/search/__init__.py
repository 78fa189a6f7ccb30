"""Search frictions in bulk shipping (Brancaccio, Kalouptsidi and Papageorgiou)."""
