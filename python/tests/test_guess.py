"""The layout of what is written with none stated."""

import io

import numpy as np
import pytest
from samples import TEXT, header, tokens

import swsc

IDS = np.asarray(tokens(300_000, "H"))
SIGNAL = np.cumsum(np.random.default_rng(0).integers(-99, 100, 300_000)).astype("<i2")
SEEKABLE = {"frame_symbols": 1 << 16}


def written(pieces, *, flush=False, **options):
    """The file that has `pieces`, the first of them flushed if `flush`."""
    file = io.BytesIO()
    with swsc.open(file, "wb", **options) as writer:
        for at, piece in enumerate(pieces):
            writer.write(piece)
            if flush and at == 0:
                writer.flush()
    content = b"".join(memoryview(piece).tobytes() for piece in pieces)
    assert swsc.decompress(file.getvalue()) == content
    return file.getvalue()


@pytest.mark.parametrize("options", [{}, {"coder": "ladder"}, SEEKABLE])
@pytest.mark.parametrize("flush", [False, True])
@pytest.mark.parametrize("body", [IDS, IDS.tobytes()], ids=["typed", "plain"])
@pytest.mark.parametrize(
    "first",
    [np.int64(7), np.uint8(7), np.uint16(7), np.arange(256, dtype="i4"), b"tokens\n"],
    ids=lambda first: str(memoryview(first).nbytes),
)
def test_a_header_does_not_choose_the_layout(first, body, flush, options):
    assert len(written([first, body], flush=flush, **options)) < 1.05 * len(swsc.compress(IDS, **options))


@pytest.mark.parametrize("options", [{}, {"coder": "ladder"}])
@pytest.mark.parametrize("start", [bytes(3 << 20), b"\0\x80" * (1 << 20)], ids=len)
def test_a_constant_start_does_not_choose_the_layout(start, options):
    data = b"RIFF of any kind" + start + SIGNAL.tobytes()
    stated = len(swsc.compress(data, layout="u16", **options))
    assert len(written([data], **options)) < 1.05 * stated
    assert len(swsc.compress(data, **options)) < 1.05 * stated


def test_a_file_follows_changes_of_layout_and_one_call_stays_one_stream():
    parts = [np.asarray(tokens(300_000)).tobytes(), TEXT.encode() * 3, SIGNAL.tobytes() * 2]
    data = b"".join(parts)
    assert len(written([data])) < 1.05 * sum(len(swsc.compress(part)) for part in parts)
    for options in ({}, SEEKABLE):
        compressor = swsc.Compressor(**options)
        for stream in (swsc.compress(data, **options), compressor.compress(data, compressor.FLUSH_FRAME)):
            decompressor = swsc.Decompressor()
            assert decompressor.decompress(stream + stream) == data
            assert (decompressor.eof, decompressor.unused_data) == (True, stream)


@pytest.mark.parametrize("options", [{}, SEEKABLE])
def test_items_of_one_type_keep_their_layout(options):
    """The guess would take these for 16 bits."""
    wide = IDS.view("u8")
    loaded = swsc.load(io.BytesIO(written([wide[0], wide[1:9], wide[9:]], flush=True, **options)))
    assert loaded.dtype == wide.dtype and np.array_equal(loaded, wide)


def test_a_flush_sends_every_byte_after_long_typed_items(path):
    with swsc.open(path, "wb") as file:
        file.write(IDS.astype("u4"))
        file.write(b"end")
        file.flush()
        assert swsc.recover(path).read() == IDS.astype("u4").tobytes() + b"end"
    assert header(path.read_bytes())[1] == 32 and swsc.decompress(path.read_bytes()).endswith(b"end")


def test_a_file_does_not_look_whole_after_its_header(path):
    with swsc.open(path, "wb") as file:
        file.write(np.int64(7))
        file.write(IDS[:99])
        pytest.raises(swsc.Error, swsc.decompress, path.read_bytes()).match("cut off")
