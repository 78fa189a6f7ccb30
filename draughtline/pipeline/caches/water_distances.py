"""Short distances by water from earlier runs, so that a refresh measures only its new ones."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from draughtline.core.cache import Cache
from draughtline.transform.voyages.places.atlas import Atlas


@contextmanager
def remembered(atlas: Atlas, cache: Cache, code_hash: str) -> Iterator[None]:
    """Give the atlas the distances that this code has measured, and afterwards save them all.

    A cluster's workers measure on copies of the atlas, so theirs are not kept.
    """
    if saved := cache.load(code_hash):
        atlas.water_distances.update((tuple(ends), nm) for *ends, nm in saved["ways"].tolist())
    yield
    ways = [(*ends, nm) for ends, nm in atlas.water_distances.items()]
    cache.save(code_hash, {"ways": np.array(ways)})
    cache.keep_only([code_hash])
