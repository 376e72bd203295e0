"""The buffer and the positions, against a model that keeps the text in the client's own code units."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lsprotocol import types as lsp

from analyses.text import LineIndex
from tests.server.wire import place
from tip_lsp.server.buffer import Buffer
from tip_lsp.server.positions import Encoding, Positions

CODECS = {Encoding.UTF8: "utf-8", Encoding.UTF16: "utf-16-le", Encoding.UTF32: "utf-32-le"}
texts = st.lists(st.sampled_from([*"ab\n\r\f\u2028\x85é€😀", "\r\n", "\ud83d", "\ude00"]), max_size=12).map("".join)
places = st.tuples(st.integers(0, 5), st.integers(0, 9))
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=80)


def units(text, encoding):
    """One character for each code unit."""
    data = text.encode(CODECS[encoding], "surrogatepass")
    size = len("a".encode(CODECS[encoding]))
    return "".join(chr(int.from_bytes(data[at : at + size], "little")) for at in range(0, len(data), size))


def model_offset(model, line, column, encoding):
    pieces = re.split(r"(\r\n|\r|\n)", model)
    if 2 * line >= len(pieces):
        return len(model)
    offset = len("".join(pieces[: 2 * line])) + min(column, len(pieces[2 * line]))
    while encoding is Encoding.UTF8 and offset < len(model) and 0x80 <= ord(model[offset]) < 0xC0:
        offset -= 1
    return offset


def partial(start, end, text):
    return lsp.TextDocumentContentChangePartial(lsp.Range(lsp.Position(*start), lsp.Position(*end)), text)


@pytest.mark.parametrize("encoding", Encoding)
@seeded
@given(text=texts, edits=st.lists(st.tuples(places, places, texts), max_size=5))
def test_edits_leave_the_text_that_the_client_has(encoding, text, edits):
    def as_received(text):
        return text.encode(CODECS[encoding], "surrogatepass").decode(CODECS[encoding], "surrogatepass")

    buffer, model = Buffer(as_received(text), encoding), units(text, encoding)
    for one, other, new in edits:
        buffer.apply(partial(one, other, as_received(new)))
        start, end = sorted(model_offset(model, *at, encoding) for at in (one, other))
        model = model[:start] + units(new, encoding) + model[end:]
        assert units(buffer.text, encoding) == model
        assert buffer.text == as_received(buffer.text)


@pytest.mark.parametrize("encoding", Encoding)
@seeded
@given(text=texts)
def test_offsets_become_the_clients_positions_and_come_back(encoding, text):
    positions = Positions(LineIndex(text), encoding)
    for offset in range(len(text) + 1):
        if offset and text[offset - 1 : offset + 1] == "\r\n":
            continue
        assert positions.line_and_column(offset) == place(text, offset, CODECS[encoding])
        assert positions.offset(positions.position(offset)) == offset


def test_a_place_past_the_end_is_the_end():
    positions = Positions(LineIndex("😀é\r\nb"), Encoding.UTF8)
    assert positions.offset(lsp.Position(0, 99)) == 2
    assert positions.offset(lsp.Position(7, 0)) == 5
    assert positions.line_and_column(99) == (1, 1)


def test_a_whole_text_replaces_earlier_edits():
    buffer = Buffer("a\nb", Encoding.UTF16)
    buffer.apply(partial((0, 0), (0, 0), "x"))
    buffer.apply(lsp.TextDocumentContentChangeWholeDocument("c\nd"))
    buffer.apply(partial((1, 0), (1, 1), "e"))
    assert buffer.text == "c\ne"


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.lists(st.text("a\r\n", max_size=4), min_size=4, max_size=4))
def test_a_revised_index_has_the_lines_of_a_fresh_one(parts):
    before, removed, added, after = parts
    old, text = LineIndex(before + removed + after), before + added + after
    assert old.starts[0] == 0
    assert old.revised(text).starts == LineIndex(text).starts
