"""Clearing the store of files that neither its newest catalogue nor a warehouse needs."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from draughtline.errors import DamagedStoreError, WarehouseError
from draughtline.pipeline.position_store.catalogue import read_catalogue, written_by
from draughtline.pipeline.position_store.files import Store, catalogues_among
from draughtline.pipeline.position_store.layout import with_summaries
from draughtline.warehouse.connection import connect


def remove_unused(store: Store, warehouses: Iterable[Path]) -> None:
    """Call after publishing positions. If a warehouse cannot be read, nothing is removed."""
    with suppress(WarehouseError):
        names, used = store.names(), set()
        catalogues = set(catalogues_among(names)[:1])
        for warehouse in filter(Path.exists, warehouses):
            with connect(warehouse) as connection:
                files = connection.execute("SELECT file FROM position_files").fetchall()
                runs = connection.execute("SELECT run_id FROM builds WHERE step = 'positions'")
                catalogues.update(written_by(names, (run_id for (run_id,) in runs.fetchall())))
            used.update(with_summaries(file for (file,) in files))
        with suppress(DamagedStoreError):
            for name in catalogues:
                used.update([name, *read_catalogue(store, name, with_samples=False).names])
            unused = names - used
            # A catalogue goes before what it names.
            store.remove([*catalogues_among(unused), *unused.difference(catalogues_among(unused))])
