"""The sea areas that brokers name, as generous boxes: south, north, west and east, in degrees."""

_NORTH_EUROPE = (43, 72, -11, 31)
_MEDITERRANEAN = (30, 46, -7, 37)
_BLACK_SEA = (40, 48, 26, 42)
_US_GULF = (24, 31.5, -98, -81)
_US_EAST = (24, 47, -82, -64)
_CARIBBEAN = (7, 27, -90, -58)
_WEST_AFRICA = (-18, 22, -18, 14.5)
_EAST_SOUTH_AMERICA = (-55, 6, -69, -34)
_NORTH_PACIFIC = (32, 62, -155, -116)
_WEST_SOUTH_AMERICA = (-55, 8, -82, -70)
_FAR_EAST = (-9, 55, 99, 146)
_GULF = (22, 31, 47, 60)

_BOXES: dict[str, list[tuple[float, float, float, float]]] = {
    # With Singapore, China, Taiwan, Korea and Japan, this is rule 2 of section 9.1.
    "far east, feast, fe, japan skorea singapore, japan s korea singapore, singapore japan, "
    "spore japan, sing japan, japan singapore, jkt, jktc, east asia": [_FAR_EAST],
    "north east asia, northeast asia, ne asia, north asia, japan korea, jkm": [(21, 55, 113, 146)],
    "south east asia, southeast asia, se asia, seasia, sea": [(-11, 23, 92, 141)],
    "asia": [(-11, 55, 47, 146)],
    "cjk": [(28, 33, 119, 124)],
    "bohai, bohai bay": [(36, 42, 117, 123)],
    "indo": [(-11, 6, 95, 141)],
    "spore": [(0, 3, 102, 105)],
    "skorea": [(33, 39, 125, 131)],
    "aussie, aus, oz, australasia, oceania": [(-48, -9, 112, 179)],
    "waus, w aus, wa, west australia, western australia, w australia": [(-36, -13, 112, 129)],
    "ec aus, ecaus, east australia, e australia, ec australia, queensland": [(-44, -10, 140, 154)],
    "eci, ec india, east coast india": [(7, 23, 77, 89)],
    "wci, wc india, west coast india": [(7, 24, 68, 78)],
    "pg, ag, meg, persian gulf, arabian gulf, middle east gulf": [_GULF],
    "pmo": [(16, 27, 54, 62)],
    "middle east, mideast": [(12, 37, 32, 62)],
    "red sea": [(11, 30, 32, 44)],
    "pg japan, ag japan, india japan": [(-9, 55, 47, 146)],
    "safr, s africa, safrica, southern africa": [(-35, -17, 11, 37)],
    "eafr, e africa, east africa": [(-27, 12, 32, 52)],
    "wafr, waf, w africa, west africa, wc africa": [_WEST_AFRICA],
    "n africa, north africa": [(27, 38, -13, 33)],
    "med, mediterranean, emed, wmed, cmed, adriatic, aegean, passero": [_MEDITERRANEAN, _BLACK_SEA],
    "black sea, bsea, blsea, canakkale": [_BLACK_SEA],
    "continent, cont, ukc, uk cont, uk continent, nwe, north europe, n europe, nw europe, "
    "northwest europe, north sea, skaw": [_NORTH_EUROPE],
    "ara, arag, amsterdam rotterdam antwerp": [(50.5, 53, 2, 6)],
    "baltic": [(53, 66, 9, 31)],
    "europe, skaw passero, skaw gibraltar, skaw gib, skaw med, gib skaw, gibraltar skaw": [
        _NORTH_EUROPE,
        _MEDITERRANEAN,
        _BLACK_SEA,
        (35, 44, -10, -5),
    ],
    "usg, us gulf, usgc, gulf of mexico, gom, sw pass, swp, mississippi, miss river": [
        _US_GULF,
        (18, 24, -98, -87),
    ],
    "usec, us east coast, usac, usnh, hampton roads": [_US_EAST],
    "ec canada, ecc, ecan, st lawrence": [(43, 55, -75, -52)],
    "nopac, north pacific, uswc, us west coast, wcna, pnw, wc canada": [_NORTH_PACIFIC],
    "caribs, caribbean, ncsa, north coast south america": [_CARIBBEAN, (-3, 12, -78, -44)],
    "central america, wcca, ecca": [(7, 24, -110, -77)],
    "ecsa, ecsam, ec south america, east coast south america": [_EAST_SOUTH_AMERICA],
    "river plate, plate, recalada, upriver": [(-40, -31, -63, -54)],
    "wcsa, wcsam, wc south america, west coast south america": [_WEST_SOUTH_AMERICA],
    "south america, s america": [(-55, 13, -82, -34)],
    "atlantic": [(-55, 72, -98, 42)],
    "pacific": [(-55, 62, 99, 180), (-55, 62, -180, -70)],
}

AREAS = {name: boxes for names, boxes in _BOXES.items() for name in names.split(", ")}
