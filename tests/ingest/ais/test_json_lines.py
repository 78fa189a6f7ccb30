"""The compiled scan of JSON Lines against the standard library."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from draughtline.ingest.ais.json.scanning import FIRST_CELL, IS_LEFT, Paths, scan_lines
from tests.ingest.ais.reading import read_ais, sailing

KEYS = st.sampled_from(["a", "b", "ab", "ba", "é", "a" * 70])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text('x"\\é,}\n ', max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=8,
)
RECORDS = st.dictionaries(KEYS, VALUES, min_size=1)
PATHS = [("a",), ("é",), ("a" * 70,), ("b", "ab"), ("b", "*", "a"), ("b", "a", "a"), ("ab", 1)]


def scanned(*lines):
    """For each line its cells, or None if it is left to the full parser."""
    block = "".join(f"{line}\n" for line in lines).encode()
    out = np.zeros((FIRST_CELL + 2 * len(PATHS), len(lines)), np.int32)
    scan_lines(np.frombuffer(block, np.uint8), Paths.of(PATHS), out)
    return [
        None if row[IS_LEFT] else [block[a:b].decode() for a, b in row[FIRST_CELL:].reshape(-1, 2)]
        for row in out.T
    ]


def cell(value, path):
    for step in path:
        if isinstance(step, int):
            value = value[step] if isinstance(value, list) and len(value) > step else None
        elif isinstance(value, dict):
            value = next(iter(value.values()), None) if step == "*" else value.get(step)
        else:
            value = None
    return "" if value is None or value != value else str(value)


@given(st.lists(RECORDS, min_size=1, max_size=4), st.sampled_from([(",", ":"), (" , ", " : ")]))
def test_a_line_is_left_or_gives_the_values_that_json_has(records, separators):
    lines = [json.dumps(record, separators=separators, ensure_ascii=False) for record in records]
    for record, cells in zip(records, scanned(*lines), strict=True):
        assert cells is None or cells == [cell(record, path) for path in PATHS]


def with_other_values(value, data):
    if isinstance(value, dict):
        return {key: with_other_values(inner, data) for key, inner in value.items()}
    if isinstance(value, list):
        return [with_other_values(inner, data) for inner in value]
    return data.draw(st.just(value) | VALUES)


@given(RECORDS, st.data())
def test_a_line_reads_the_same_after_one_like_it(record, data):
    first = json.dumps(record, ensure_ascii=False)
    second = json.dumps(with_other_values(record, data), ensure_ascii=False)
    place = data.draw(st.integers(0, len(second)))
    damaged = second[:place] + data.draw(st.sampled_from('",}a ')) + second[place + 1 :]
    for line in (second, second[:place], damaged, second + second):
        assert scanned(first, line, first) == [*scanned(first), *scanned(line), *scanned(first)]


def test_a_line_with_very_many_values_is_read_like_any_other():
    line = json.dumps({"ba": list(range(400)), "a": 5})
    assert [cells[0] for cells in scanned(line, line.replace("5}", "6}"))] == ["5", "6"]


def test_ordinary_lines_are_not_left():
    line = r'{"ba": "\"q\\", "a": -1.50, "b": {"x": {"a": "T"}, "ab": null}, "ab": [true, 7, {}]}'
    assert scanned(line) == [["-1.50", "", "", "", "T", "", "7"]]


@given(RECORDS, st.data())
def test_a_line_that_is_cut_short_or_runs_on_is_left(record, data):
    line = json.dumps(record)
    cut = line[: data.draw(st.integers(0, len(line) - 1))]
    assert scanned(cut, line + line, '{"a": 1}')[:2] == [None, None]


@pytest.mark.parametrize("every", [1, 3])
def test_scanned_and_parsed_lines_read_alike(tmp_path, every):
    lines = sailing().assign(name="ÆGIR").to_json(orient="records", lines=True, date_format="iso")
    escaped = lines.splitlines()
    plain = [json.dumps(json.loads(line), ensure_ascii=False) for line in escaped]
    mixed = [escaped[n] if n % every == 0 else line for n, line in enumerate(plain)]
    (tmp_path / "plain.jsonl").write_text("\n".join(plain), encoding="utf-8")
    (tmp_path / "mixed.jsonl").write_text("\n\n".join(mixed), encoding="utf-8")
    one, other = read_ais(tmp_path / "plain.jsonl"), read_ais(tmp_path / "mixed.jsonl")
    assert len(one.rows) == len(plain)
    assert one.rows.equals(other.rows)
    assert one.ships == other.ships
