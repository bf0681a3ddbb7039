"""`compress` and `decompress`. These tests also run without NumPy."""

import array
import ctypes
import mmap
import pickle
import random
import tracemalloc
import zlib

import pytest
from samples import ECHO, ESCAPE, LADDER, ROOT, SHANNON, TEXT, header, tokens

import swsc


@pytest.mark.parametrize("size", [0, 1, 2, 3, 7, 100, 16_383, 16_384, 16_385, 300_001])
@pytest.mark.parametrize("layout", [None, "u16", "u24be", "utf8"])
def test_any_bytes_come_back(size, layout):
    data = random.Random(size).randbytes(size)
    assert swsc.decompress(swsc.compress(data, layout=layout)) == data


def test_the_default_is_echo_at_level_3():
    stream = swsc.compress(tokens())
    assert header(stream)[0] == ECHO
    assert stream == swsc.compress(tokens(), coder="echo", level=3) != swsc.compress(tokens(), level=1)


@pytest.mark.parametrize("code", "bBhHiIqQfd")
def test_the_item_type_gives_the_layout(code):
    data = array.array(code, [1, 2, 3] * 50)
    stream = swsc.compress(data)
    assert header(stream)[1:] == (8 * data.itemsize, data.itemsize)
    assert swsc.decompress(stream) == data.tobytes()


def test_big_endian_items_keep_their_order():
    data = (ctypes.c_uint16.__ctype_be__ * 3)(1, 2, 3)
    assert header(swsc.compress(data))[1:] == (16, 0x12)
    assert swsc.decompress(swsc.compress(data)) == b"\0\1\0\2\0\3"


def test_plain_bytes_are_guessed():
    data = tokens(code="H").tobytes()
    with mmap.mmap(-1, len(data)) as mapped:
        mapped.write(data)
        streams = {swsc.compress(plain) for plain in (data, bytearray(data), memoryview(data), mapped)}
    assert streams == {swsc.compress(tokens(code="H"))}


def test_a_header_does_not_shift_the_symbols():
    data = b"odd" + tokens().tobytes()
    stream = swsc.compress(data)
    assert swsc.decompress(stream) == data and len(stream) < len(swsc.compress(tokens())) + 32


def test_buffers_need_not_be_contiguous():
    view = memoryview(tokens())[::-3]
    assert swsc.decompress(swsc.compress(view)) == view.tobytes()
    spread = bytes(byte for byte in swsc.compress(b"abc") for _ in range(2))
    assert swsc.decompress(memoryview(spread)[::2]) == b"abc"


@pytest.mark.parametrize("data", ["text", 5, None, [1, 2], (ctypes.py_object * 2)(1, 2)])
def test_what_is_not_bytes_is_refused(data):
    with pytest.raises(TypeError):
        swsc.compress(data)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"coder": "ladder", "memory": 2048}, (LADDER, 32, 4)),
        ({"coder": "shannon", "width": 16, "dictionary": "trie"}, (SHANNON, 16, 4)),
        ({"coder": "shannon-escape", "window": 99, "threshold": 2}, (ESCAPE, 32, 4)),
        ({"width": 16, "lambda_": 2, "window_factor": 3.5}, (SHANNON, 16, 4)),
        ({"level": 9, "memory": 1 << 20, "channels": 2, "row_length": 100}, (ECHO, 32, 4)),
        ({"layout": "packedbe", "width": 12}, (ECHO, 12, 0x10)),
    ],
)
def test_keywords_reach_the_coders(options, expected):
    stream = swsc.compress(tokens(), **options)
    assert header(stream) == expected
    assert swsc.decompress(stream) == tokens().tobytes()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"coder": "zstd"}, "coder must be one of"),
        ({"level": 10}, "level"),
        ({"level": -1}, "level=-1"),
        ({"width": 1 << 40}, "width="),
        ({"width": 65}, "1 to 64"),
        ({"layout": "u17"}, "layout"),
        ({"layout": "packed"}, "needs width="),
        ({"layout": "u8", "width": 9}, "cannot carry"),
        ({"coder": "ladder", "level": 1}, "takes no level="),
        ({"coder": "ladder", "memory": 10}, "too small"),
        ({"window": 9, "lambda_": 2}, "takes neither"),
        ({"frame_symbols": 0}, "at least 1"),
        ({"threads": -1}, "threads=-1"),
    ],
)
def test_wrong_settings_are_named(options, words):
    with pytest.raises(ValueError, match=words):
        swsc.compress(b"", **options)


@pytest.mark.parametrize("options", [{}, {"threads": 2}, {"threads": 2, "level": 9}])
def test_a_symbol_beyond_the_width_is_named(options):
    with pytest.raises(swsc.Error, match="symbol 2 is 4096"):
        swsc.compress(array.array("H", [1, 2, 4096]), width=12, **options)


def test_threads_change_no_byte():
    data = tokens(200_000) * 12
    streams = {swsc.compress(data, threads=threads, frame_symbols=50_000) for threads in (0, 1, 3)}
    assert len(streams) == 1
    assert swsc.decompress(*streams, threads=3) == swsc.decompress(*streams) == data.tobytes()
    assert swsc.decompress(swsc.compress(tokens()), threads=3) == tokens().tobytes()


def test_all_frames_are_read():
    parts = [tokens(), TEXT.encode(), b"", bytes(3_000_000), b"end"]
    assert swsc.decompress(b"".join(map(swsc.compress, parts))) == b"".join(map(bytes, parts))


@pytest.mark.parametrize("options", [{}, {"frame_symbols": 40}])
@pytest.mark.parametrize("threads", [None, 2])
def test_every_cut_and_flip_is_refused(options, threads):
    stream = swsc.compress(tokens(100), **options)
    for at in range(len(stream)):
        with pytest.raises(swsc.Error, match="cut off") as caught:
            swsc.decompress(stream[:at], threads=threads)
        assert caught.value.offset == at
        with pytest.raises(swsc.Error):
            swsc.decompress(stream[:at] + bytes([stream[at] ^ 4]) + stream[at + 1 :], threads=threads)


def test_errors_pickle_with_their_offset():
    stream = swsc.compress(b"abc")
    with pytest.raises(swsc.Error, match="junk") as caught:
        swsc.decompress(stream + b"junk")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy), copy.offset) == (swsc.Error, str(caught.value), len(stream))


@pytest.mark.parametrize("threads", [None, 2])
def test_limits_hold(threads):
    stream = swsc.compress(bytes(100_000), layout="u8", frame_symbols=30_000)
    assert len(swsc.decompress(stream, output_limit=100_000, threads=threads)) == 100_000
    with pytest.raises(swsc.Error, match="output_limit="):
        swsc.decompress(stream, output_limit=99_999, threads=threads)
    with pytest.raises(swsc.Error, match="memory_limit="):
        swsc.decompress(stream, memory_limit=1000, threads=threads)


def test_a_primer_shrinks_a_message():
    frame, message = swsc.compress(tokens()), tokens()[500:540]
    primer = pickle.loads(pickle.dumps(swsc.Primer(frame)))
    stream = swsc.compress(message, primer=primer)
    assert len(stream) < len(swsc.compress(message))
    assert swsc.decompress(stream, primer=frame) == message.tobytes()
    with pytest.raises(swsc.Error, match=f"needs primer {primer.id:08x}"):
        swsc.decompress(stream)
    with pytest.raises(ValueError, match="takes no threads="):
        swsc.compress(message, primer=primer, threads=2)


def test_neither_way_makes_a_spare_copy():
    data = tokens() * 400
    size = 4 * len(data)
    tracemalloc.start()
    try:
        stream = swsc.compress(data)
        assert tracemalloc.get_traced_memory()[1] < size / 2
        assert len(swsc.decompress(stream)) == size
        assert tracemalloc.get_traced_memory()[1] < size * 1.05 + len(stream)
    finally:
        tracemalloc.stop()


def test_frozen_streams_read_as_recorded():
    folder = ROOT / "tests/frozen"
    for line in (folder / "manifest.tsv").read_text().splitlines()[1:]:
        name, primer, outcome = line.split("\t")[:3]
        stream = (folder / f"{name}.swsc").read_bytes()
        frame = None if primer == "-" else (folder / f"{primer}.swsc").read_bytes()
        if name.startswith("bad-"):
            with pytest.raises(swsc.Error) as caught:
                swsc.decompress(stream, primer=frame)
            assert str(caught.value).startswith(outcome), name
        else:
            content = swsc.decompress(stream, primer=frame)
            assert outcome.endswith(f" {len(content)} {zlib.crc32(content):08x}"), name
