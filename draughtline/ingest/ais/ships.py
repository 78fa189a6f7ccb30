"""The latest particulars of each ship in a chunk, without interpreting every row's cells."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from draughtline.core.arrays import Floats, Indices, Mask
from draughtline.core.jit import kernel
from draughtline.ingest.ais.chunks import Chunk
from draughtline.ingest.ais.conventions import Conventions
from draughtline.ingest.containers.text import as_text
from draughtline.ingest.parsing.particulars import (
    MAX_BEAM_M,
    MAX_DEADWEIGHT_T,
    MAX_LENGTH_M,
    imo_numbers,
    ship_names,
    ship_types,
)
from draughtline.ingest.parsing.time_scanning import NOT_A_TIME

_WORDS = {"imo": imo_numbers, "name": ship_names, "ship_type": ship_types}
_SIZES = {"length_m": ("to_bow", "to_stern"), "beam_m": ("to_port", "to_starboard")}
_LARGEST_M = {"length_m": MAX_LENGTH_M, "beam_m": MAX_BEAM_M}
_LEAST_DEADWEIGHT_T = 100  # below it are placeholders, and no ship that trades
_LEAST_TONNES_PER_CUBED_LENGTH = 5e-5  # a cruise ship has six times that; less is in thousands


def latest_particulars(
    chunk: Chunk,
    conventions: Conventions,
    ids: pa.Array,
    ship: NDArray[np.int32],
    times: NDArray[np.int64],
    usable: Mask,
) -> pa.Table:
    """For each ship and particular the last known value; of several at one time, the greatest."""
    found = {}
    last = np.flatnonzero(_is_last(usable, ship, times, len(ids)))
    readers = dict.fromkeys(_WORDS, _words) | dict.fromkeys(_SIZES, _sizes)
    for name, reader in (readers | {"deadweight_t": _deadweights}).items():
        sources = [source for source in (name, *_SIZES.get(name, ())) if source in chunk.columns]
        if not sources:
            continue
        filled = usable & np.logical_or.reduce([chunk.filled(source) for source in sources])
        read = partial(reader, chunk, conventions, name)
        found[name] = _latest_known(last[filled[last]], filled, read, ship, times, len(ids))
    rows = np.concatenate([last[:0], *(rows for rows, _ in found.values())])
    kinds = np.arange(len(found), dtype=np.int32).repeat([len(rows) for rows, _ in found.values()])
    return pa.table(
        {
            "vessel_id": pa.DictionaryArray.from_arrays(ship[rows], ids.fill_null("")),
            "particular": pa.DictionaryArray.from_arrays(kinds, pa.array([*found], pa.string())),
            "value": pa.chunked_array([values for _, values in found.values()], pa.string()),
            "observed_at": times[rows].view("datetime64[us]"),
        }
    )


def _latest_known(
    last: Indices,
    filled: Mask,
    read: Callable[[Indices], pa.Array],
    ship: NDArray[np.int32],
    times: NDArray[np.int64],
    ship_count: int,
) -> tuple[Indices, pa.Array]:
    """Try each ship's ``last`` rows, and go back through the others only if those say nothing."""
    rows, values = _known(last, read)
    unanswered = np.ones(ship_count, bool)
    unanswered[ship[rows]] = False
    if unanswered.any():
        earlier, theirs = _known(np.flatnonzero(filled & unanswered.take(ship)), read)
        is_last = _is_last(np.ones(len(earlier), bool), ship[earlier], times[earlier], ship_count)
        rows = np.concatenate([rows, earlier[is_last]])
        values = pa.concat_arrays([values, theirs.filter(is_last)])
    is_tied = np.bincount(ship[rows])[ship[rows]] > 1
    if not is_tied.any():
        return rows, values
    tied = np.flatnonzero(is_tied)
    tied = tied[np.asarray(pc.sort_indices(values.take(tied)))[::-1]]
    _, greatest = np.unique(ship[rows[tied]], return_index=True)
    is_tied[tied[greatest]] = False
    return rows[~is_tied], values.filter(~is_tied)


def _known(rows: Indices, read: Callable[[Indices], pa.Array]) -> tuple[Indices, pa.Array]:
    values = read(rows)
    return rows[np.asarray(values.is_valid())], values.drop_null()


@kernel
def _is_last(
    filled: Mask, ship: NDArray[np.int32], times: NDArray[np.int64], ship_count: int
) -> Mask:
    last = np.full(ship_count, NOT_A_TIME)
    for row in range(len(ship)):
        last[ship[row]] = max(last[ship[row]], times[row] if filled[row] else NOT_A_TIME)
    is_last = np.empty(len(ship), np.bool_)
    for row in range(len(ship)):
        is_last[row] = filled[row] & (times[row] == last[ship[row]])
    return is_last


def _words(chunk: Chunk, conventions: Conventions, name: str, rows: Indices) -> pa.Array:
    spellings, spelling = chunk.distinct(name, rows)
    return _WORDS[name](spellings).take(spelling)


def _sizes(chunk: Chunk, conventions: Conventions, name: str, rows: Indices) -> pa.Array:
    """The stated size, else the sum of the distances from the antenna to either side."""
    stated, one_side, other_side = (
        conventions.values(chunk, source, rows)[0] for source in (name, *_SIZES[name])
    )
    size = np.where(stated > 0, stated, one_side + other_side).round(2)
    return _number_texts(size, (size > 0) & (size <= _LARGEST_M[name]))


def _deadweights(chunk: Chunk, conventions: Conventions, name: str, rows: Indices) -> pa.Array:
    tonnes = conventions.values(chunk, name, rows)[0].round(2)
    length = conventions.values(chunk, "length_m", rows)[0]
    length[length > MAX_LENGTH_M] = np.nan
    least = np.fmax(_LEAST_DEADWEIGHT_T, _LEAST_TONNES_PER_CUBED_LENGTH * length**3)
    return _number_texts(tonnes, (tonnes >= least) & (tonnes <= MAX_DEADWEIGHT_T))


def _number_texts(values: Floats, plausible: Mask) -> pa.Array:
    distinct = pa.array(values, mask=~plausible).dictionary_encode()
    return as_text(distinct.dictionary).take(distinct.indices)
