"""The compiled loops against the standard library, and against the general parsers."""

import csv
import io
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from draughtline.ingest.ais.chunks import TextCells
from draughtline.ingest.ais.columnar import column_chunk
from draughtline.ingest.ais.csv.splitting import split_block
from draughtline.ingest.containers.raw_bytes import count_line_ends
from draughtline.ingest.containers.text import tidy_cells
from draughtline.ingest.parsing.numbers import to_numbers
from draughtline.ingest.parsing.time_scanning import scan_times
from draughtline.ingest.parsing.times import TimeStyle, to_times

STEMS = ["x" * length for length in (0, 7, 15, 16, 23, 40)]  # around the ends of words
MOMENTS = st.datetimes(datetime(1970, 1, 1), datetime(2068, 1, 1))


def chunk_of(cells):
    return column_chunk({"vessel_id": pa.array(cells, pa.string())})


@given(st.lists(st.builds(str.__add__, st.sampled_from(STEMS), st.text("a\0é", max_size=2))))
def test_distinct_cells_are_those_of_a_dictionary(cells):
    chunk = chunk_of(cells)
    chunk.columns["vessel_id"] = TextCells.of(chunk.columns["vessel_id"])
    texts, which = chunk.distinct("vessel_id")
    assert texts.to_pylist() == list(dict.fromkeys(cells))
    assert texts.take(which).to_pylist() == cells


@given(st.lists(st.floats(-1e9, 1e9), min_size=1), st.integers(0, 20))
def test_decimals_round_as_python_rounds_them(values, digits):
    cells = [f"{value:.{digits}f}" for value in values]
    assert chunk_of(cells).numbers("vessel_id", ".")[0].tolist() == list(map(float, cells))


@given(st.lists(st.text("0123456789.,-+e ", max_size=9), min_size=1), st.sampled_from(".,"))
def test_any_number_is_read_as_the_general_parser_reads_it(cells, mark):
    general = to_numbers(tidy_cells(pa.array(cells)), mark)
    np.testing.assert_array_equal(chunk_of(cells).numbers("vessel_id", mark)[0], general)


@given(st.lists(st.from_regex(r"-?[0-9]{1,10}(\.[0-9]{0,10})?", fullmatch=True), min_size=1))
def test_numbers_on_either_side_of_a_word_s_length_are_exact(cells):
    values = chunk_of(cells * 70).numbers("vessel_id", ".")[0]
    assert values.tolist() == list(map(float, cells * 70))


@given(MOMENTS, st.integers(-720, 840))
def test_offsets_give_utc(moment, minutes):
    local = moment.replace(tzinfo=UTC).astimezone(timezone(timedelta(minutes=minutes)))
    cells = TextCells.of(pa.array([local.isoformat(), f"{local:%d/%m/%Y %H:%M:%S.%f %z}"]))
    times = np.empty(2, np.int64)
    scan_times(cells.data, cells.starts, cells.ends, 0, times)
    assert times.view("datetime64[us]").tolist() == [moment, moment]


@given(
    MOMENTS,
    st.sampled_from(["%Y-%m-%dT%H:%M:%S.%fZ", "%d/%m/%y %H:%M", "%Y%m%d_%H%M%S +01:00 UTC"]),
    st.lists(st.tuples(st.integers(0, 30), st.text("019:-/. TZ+", max_size=2)), min_size=20),
    st.sampled_from(["dmy", "mdy", None]),
)
def test_a_mistyped_time_is_read_as_the_general_parser_reads_it(moment, spelling, slips, order):
    right = moment.strftime(spelling)
    cells = [right[:place] + slip + right[place + 1 :] for place, slip in slips]
    general = to_times(pa.array(cells), TimeStyle(order)).view(np.int64)
    assert chunk_of(cells).times("vessel_id", TimeStyle(order))[0].tolist() == general.tolist()


@given(
    MOMENTS,
    st.sampled_from(["%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M:%S.25", "%Y-%m-%d %H:%M:%S+01:00"]),
    st.lists(st.tuples(st.integers(0, 26), st.text("0269:-. Z", max_size=2)), min_size=20),
)
def test_a_time_is_read_alike_after_one_that_nearly_equals_it(moment, spelling, slips):
    right, style = moment.strftime(spelling), TimeStyle("dmy")
    cells = [cell for at, slip in slips for cell in (right, right[:at] + slip + right[at + 1 :])]
    general = to_times(pa.array(cells), style).view(np.int64)
    assert chunk_of(cells).times("vessel_id", style)[0].tolist() == general.tolist()


@given(st.lists(st.sampled_from(["\n", "\r", "x", "x" * 61])))
def test_lines_are_counted_as_python_splits_them(pieces):
    block = "".join(pieces).encode() + b"\r"
    assert count_line_ends(np.frombuffer(block, np.uint8)) == len(block.splitlines())


CELLS = st.text('ab,;"\n', max_size=4).map("x{}x".format)
ROWS = st.tuples(CELLS, CELLS, CELLS).filter(
    lambda row: "\n" not in "".join(row) or {*",;"}.isdisjoint("".join(row))
)


@given(st.lists(ROWS, min_size=1, max_size=5), st.sampled_from(",;"))
def test_rows_split_as_the_csv_module_wrote_them(rows, delimiter):
    written = io.StringIO()
    csv.writer(written, delimiter=delimiter).writerows(rows)
    data = np.frombuffer(written.getvalue().encode(), np.uint8)
    out = np.empty((10, count_line_ends(data)), np.int32)
    count, _ = split_block(data, ord(delimiter), np.arange(3, dtype=np.int32), 3, 3, out)
    columns = (TextCells(data, out[4 + 2 * n], out[5 + 2 * n], quoted=True) for n in range(3))
    assert list(zip(*(c.take(slice(count)).to_pylist() for c in columns), strict=True)) == rows


@given(st.lists(st.lists(st.text("ab ", max_size=90).map("x{}".format), min_size=3, max_size=3)))
def test_cells_of_any_length_are_split_where_their_commas_are(rows):
    block = "".join(",".join(row) + "\r\n" for row in rows).encode()
    data = np.frombuffer(block, np.uint8)
    out = np.empty((10, count_line_ends(data)), np.int32)
    assert split_block(data, ord(","), np.arange(3, dtype=np.int32), 3, 3, out)[0] == len(rows)
    assert [[block[a:b].decode() for a, b in row.reshape(3, 2)] for row in out[4:].T] == rows
