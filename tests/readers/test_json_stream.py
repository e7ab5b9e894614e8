import io
import json
from itertools import chain
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadfront import InputError
from roadfront.limits import DEFAULT_LIMITS
from roadfront.readers import json_stream
from roadfront.readers.json_stream import IrregularError, JsonStream

TEXTS = st.text('\\",[]{}: aé', max_size=6)
VALUES = st.recursive(
    st.none() | st.integers(-99, 99) | TEXTS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(TEXTS, inner, max_size=3),
    max_leaves=12,
)


def walked(text, chunk_bytes):
    """Parse an object through every method of the stream."""
    with mock.patch.object(json_stream, "CHUNK_BYTES", chunk_bytes):
        stream = JsonStream(io.BytesIO(text.encode()), DEFAULT_LIMITS)

        def value():
            if stream.peek() == b"{":
                return {key: value() for key in stream.members()}
            return list(chain(*stream.batches())) if stream.peek() == b"[" else stream.value()

        return value()


@given(st.dictionaries(TEXTS, VALUES, max_size=4), st.integers(1, 40), st.sampled_from([None, 1]))
def test_wherever_the_chunks_end_the_value_is_the_same(value, chunk_bytes, indent):
    assert walked(json.dumps(value, indent=indent, ensure_ascii=False), chunk_bytes) == value


@pytest.mark.parametrize("chunk_bytes", [1, 3, 100])
@pytest.mark.parametrize(
    "text",
    ['{"a":[1,]}', '{"a":[,1]}', '{"a":[1,,2]}', '{"a":[1,2', '{"a":[1}}', '{"a":1,}', '{"a":NaN}'],
)
def test_broken_json_is_never_read(text, chunk_bytes):
    with pytest.raises((InputError, IrregularError)):
        walked(text, chunk_bytes)
