"""Named passages: canals and straits that a scenario can open or close."""

from typing import NamedTuple

Line = tuple[tuple[float, float], ...]
"""Points as (latitude, longitude)."""


class Passage(NamedTuple):
    """A ship uses a passage when it crosses one of its gates, which run from land to land."""

    name: str
    gates: tuple[Line, ...]
    is_open: bool = True


PASSAGES = {
    "suez": Passage("Suez Canal", (((30.15, 32.40), (30.17, 32.75)),)),
    "panama": Passage("Panama Canal", (((9.02, -79.75), (9.14, -79.60)),)),
    "kiel": Passage("Kiel Canal", (((54.27, 9.45), (54.10, 9.58)),)),
    "bab_el_mandeb": Passage("Bab el-Mandeb", (((12.35, 43.05), (12.85, 43.65)),)),
    "hormuz": Passage("Strait of Hormuz", (((25.90, 56.20), (27.30, 56.75)),)),
    "malacca": Passage("Strait of Malacca", (((1.85, 100.55), (2.90, 101.70)),)),
    "gibraltar": Passage("Strait of Gibraltar", (((35.75, -5.60), (36.12, -5.62)),)),
    "turkish_straits": Passage(
        "Turkish Straits",
        (((41.16, 28.95), (41.14, 29.20)), ((40.33, 26.45), (40.20, 26.62))),
    ),
    "danish_straits": Passage(
        "Danish Straits",
        (((55.40, 9.45), (55.35, 10.40), (55.42, 11.50), (55.85, 12.30), (56.00, 12.95)),),
    ),
    "st_lawrence": Passage("St Lawrence Seaway", (((45.45, -74.30), (45.10, -74.10)),)),
    "northwest_passage": Passage(
        "Northwest Passage", (((67.00, -101.00), (89.00, -101.00)),), is_open=False
    ),
    "northern_sea_route": Passage(
        "Northern Sea Route", (((76.50, 104.00), (89.00, 104.00)),), is_open=False
    ),
}
