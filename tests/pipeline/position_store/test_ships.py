"""Merging particulars, against a plain sort."""

import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from draughtline.pipeline.position_store.files import Store
from draughtline.pipeline.position_store.ships import (
    add_particulars,
    latest_particulars,
    of_batch,
    one_row_per_ship,
    read_particulars,
)

READ_AT = 1_700_000_000_000_000
SENT = pa.schema(
    dict.fromkeys(["vessel_id", "particular", "value"], pa.string()) | {"observed_at": pa.int64()}
)
BATCHES = st.dictionaries(
    st.tuples(st.sampled_from("abc"), st.sampled_from(["name", "imo"])),
    st.tuples(st.text("xyé", min_size=1, max_size=2), st.sampled_from([9, 10, READ_AT])),
)


@given(st.lists(BATCHES, min_size=1, max_size=4), st.booleans())
def test_the_latest_value_counts_and_of_those_the_greatest(tmp_path_factory, batches, is_stored):
    store, tables = Store(str(tmp_path_factory.mktemp("store"))), []
    for batch in batches:
        rows = [dict(zip(SENT.names, key + sent, strict=True)) for key, sent in batch.items()]
        table = of_batch(pa.Table.from_pylist(rows, SENT), pa.array(["silent"]), READ_AT)
        tables.append(
            read_particulars(store, add_particulars(store, table)) if is_stored else table
        )

    found = one_row_per_ship(latest_particulars(tables)).set_index("vessel_id")
    in_order = sorted((time, text, key) for b in batches for key, (text, time) in b.items())
    assert found.stack().dropna().to_dict() == {key: text for _, text, key in in_order}
    assert "silent" in found.index
