"""`Compressor` and `Decompressor`. These tests also run without NumPy."""

import io
import random

import pytest
from samples import header, tokens

import swsc

BLOCK = swsc.Compressor.FLUSH_BLOCK


@pytest.mark.parametrize("coder", ["echo", "ladder", "shannon"])
def test_each_flushed_token_arrives_at_once(coder):
    compressor, decompressor, ids = swsc.Compressor(coder=coder), swsc.Decompressor(), tokens(500)
    assert compressor.flush(BLOCK) == b""
    for at in range(len(ids)):
        token = ids[at : at + 1]
        packet = compressor.compress(token, BLOCK) if at % 2 else compressor.compress(token) + compressor.flush(BLOCK)
        assert at > 0 or header(packet)[1] == 32
        assert decompressor.decompress(packet) == token.tobytes()
        assert decompressor.needs_input and not decompressor.eof
    assert decompressor.decompress(compressor.flush()) == b""
    assert decompressor.eof and not decompressor.needs_input


def test_a_flush_gives_every_plain_byte():
    compressor, decompressor, rng = swsc.Compressor(), swsc.Decompressor(), random.Random(1)
    for size in (5001, 1, 0, 2, 70_001):
        piece = rng.randbytes(size)
        assert decompressor.decompress(compressor.compress(piece, BLOCK)) == piece


def test_pieces_give_the_bytes_of_one_call():
    compressor, data = swsc.Compressor(layout="u32"), tokens().tobytes()
    stream = b"".join(compressor.compress(data[at : at + 999]) for at in range(0, len(data), 999))
    assert stream + compressor.flush() == swsc.compress(tokens())


@pytest.mark.parametrize("options", [{}, {"threads": 2}, {"primer": swsc.compress(tokens())}])
def test_a_compressor_goes_on_to_another_stream(options):
    compressor = swsc.Compressor(**options)
    for message in (tokens(50), tokens(0), tokens(70, seed=2)):
        assert compressor.compress(message) + compressor.flush() == swsc.compress(message, **options)
        assert compressor.flush() == b""
    assert swsc.decompress(swsc.Compressor().flush()) == b""


@pytest.mark.parametrize("limit", [1, 7, 4096, 100_000])
def test_max_length_bounds_each_call(limit):
    data, decompressor = tokens(3000).tobytes(), swsc.Decompressor()
    given = bytearray(swsc.compress(data) + b"rest")
    assert decompressor.decompress(given, 0) == b"" and not decompressor.needs_input
    given.clear()
    pieces = []
    while not decompressor.eof:
        assert not decompressor.needs_input
        pieces.append(decompressor.decompress(b"", max_length=limit))
    assert b"".join(pieces) == data and max(map(len, pieces)) == min(limit, len(data))
    assert decompressor.unused_data == b"rest"
    with pytest.raises(EOFError):
        decompressor.decompress(b"")


@pytest.mark.parametrize("options", [{}, {"frame_symbols": 100}])
@pytest.mark.parametrize("step", [1, 13, 1 << 20])
def test_it_stops_at_the_end_of_one_stream(options, step):
    stream, decompressor = swsc.compress(tokens(450), **options), swsc.Decompressor()
    both, content, at = stream + stream, b"", 0
    while not decompressor.eof:
        assert decompressor.needs_input
        content += decompressor.decompress(both[at : at + step])
        at += step
    assert content == tokens(450).tobytes()
    assert decompressor.unused_data + both[at:] == stream


@pytest.mark.parametrize("step", [1, 1 << 20])
def test_bytes_before_the_first_symbol_do_not_end_the_stream(step):
    data, decompressor = b"odd" + tokens(5000).tobytes(), swsc.Decompressor()
    stream = swsc.compress(data)
    assert stream.count(b"\x89SWC") == 2
    assert b"".join(decompressor.decompress(stream[at : at + step]) for at in range(0, len(stream), step)) == data
    assert decompressor.eof
    alone = swsc.Decompressor()
    assert alone.decompress(swsc.compress(b"odd", layout="u32") + b"rest") == b"odd"
    assert (alone.eof, alone.unused_data) == (True, b"rest")


def test_damage_is_permanent():
    stream, decompressor = swsc.compress(tokens(50)), swsc.Decompressor()
    for piece in (stream[:-1] + bytes([stream[-1] ^ 1]), b"", stream):
        with pytest.raises(swsc.Error, match="damaged"):
            decompressor.decompress(piece)
        assert not decompressor.eof


def until_eof(stream):
    """The content and the bytes left, for a program that feeds one byte at a time."""
    decompressor, content, file = swsc.Decompressor(), b"", io.BytesIO(stream)
    while not decompressor.eof:
        assert (byte := file.read(1)), "the input has ended before eof"
        content += decompressor.decompress(byte)
    return content, file.read()


@pytest.mark.parametrize(
    "options",
    [{}, {"threads": 1}, {"level": 9}, {"coder": "ladder"}, {"window": 300}, {"lambda_": 2.0}, {"channels": 2}],
)
def test_eof_waits_for_what_follows_the_bytes_before_the_first_symbol(options):
    data = b"odd" + tokens(5000).tobytes()
    stream = swsc.compress(data, **options)
    assert until_eof(stream + stream) == (data, stream)
    for first in range(1, 150):
        decompressor = swsc.Decompressor()
        content = decompressor.decompress(stream[:first]) + decompressor.decompress(b"")
        assert decompressor.needs_input and not decompressor.eof
        assert content + decompressor.decompress(stream[first:]) == data and decompressor.eof


@pytest.mark.parametrize(
    "options",
    [{}, {"layout": "u64"}, {"layout": "u64", "width": 1}, {"layout": "u64", "threads": 1}, {"layout": "utf8"}],
)
@pytest.mark.parametrize("data", [b"", b"\xe6", b"ab", b"odd", b"1234567"])
def test_a_stream_shorter_than_a_symbol_ends(data, options):
    compressor, file = swsc.Compressor(**options), io.BytesIO()
    compressor.compress(bytes(16), compressor.FLUSH_FRAME)
    with swsc.open(file, "wb", **options) as writer:
        writer.write(data)
    for stream in (swsc.compress(data, **options), compressor.compress(data, compressor.FLUSH_FRAME), file.getvalue()):
        assert until_eof(stream + stream) == (data, stream)


@pytest.mark.parametrize("options", [{}, {"coder": "ladder"}])
@pytest.mark.parametrize("start", [b"1", b"odd"])
def test_eof_waits_for_the_first_symbol_of_a_file(start, options):
    data, file = start + tokens(5000).tobytes(), io.BytesIO()
    with swsc.open(file, "wb", **options) as writer:
        writer.write(data)
    assert until_eof(file.getvalue()) == (data, b"")


@pytest.mark.parametrize("data", [b"a", b"ab", b"odd"])
def test_a_short_message_leaves_the_next_unused(data):
    decompressor, stream = swsc.Decompressor(), swsc.compress(data)
    assert decompressor.decompress(stream + stream) == data
    assert (decompressor.eof, decompressor.unused_data) == (True, stream)


# What `compress` gave in the first release. The last is also its lead for b"hdr" before 32-bit integers.
UNMARKED = {
    b"a": bytes.fromhex("8953574301041002334034de980008610051c44f11"),
    b"ab": bytes.fromhex("89535743010418033340347ab40010616200c9e3b508"),
    b"hdr": bytes.fromhex("8953574301042004334034847f001868647200d7f23b14"),
}


@pytest.mark.parametrize("data", UNMARKED)
def test_a_short_stream_of_the_first_release_ends(data):
    assert until_eof(UNMARKED[data]) == (data, b"")
    decompressor = swsc.Decompressor()
    assert decompressor.decompress(UNMARKED[data]) == data
    assert (decompressor.eof, decompressor.needs_input, decompressor.unused_data) == (True, False, b"")


def test_a_lead_of_the_first_release_is_continued():
    body = tokens(5000)
    stream = UNMARKED[b"hdr"] + swsc.compress(body)
    for first in range(60):
        decompressor = swsc.Decompressor()
        content = decompressor.decompress(stream[:first])
        assert decompressor.eof == (first == len(UNMARKED[b"hdr"]))
        assert content + decompressor.decompress(stream[first:]) == b"hdr" + body.tobytes() and decompressor.eof
