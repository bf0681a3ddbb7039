"""`save`, `load` and `ArrayWriter`."""

import io
import os
import pickle
import stat
import threading
import tracemalloc
import zlib

import numpy as np
import pytest
from samples import ROOT, header, tokens

import swsc

TYPES = "? i1 u1 i2 u2 i4 u4 i8 u8 M8[ns] M8[D] m8[25s] f2 f4 f8 g c8 c16 S3 U2 V5".split()


def noise(dtype, shape):
    """Every bit pattern: NaN with payloads, NaT, and the extremes."""
    dtype = np.dtype(dtype)
    raw = np.random.default_rng(1).integers(0, 2 if dtype.kind == "b" else 256, (*shape, dtype.itemsize), np.uint8)
    return raw.view(dtype).reshape(shape)


def saved(array, **options):
    file = io.BytesIO()
    swsc.save(file, array, **options)
    return file.getvalue()


def assert_same(found, expected):
    assert (type(found), found.dtype, found.shape) == (np.ndarray, expected.dtype, expected.shape)
    assert found.view(f"V{found.itemsize}").tobytes() == expected.view(f"V{found.itemsize}").tobytes()


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("name", TYPES)
def test_every_dtype_and_form_comes_back_bit_for_bit(name, order):
    whole = noise(np.dtype(name).newbyteorder(order), (9, 70, 3))
    for array in (whole, whole.T, whole[::-2, 5:, 1], whole[:0], whole[:, :0], whole[1, 2, 0, ...], whole[0, :, 0]):
        found = swsc.load(io.BytesIO(saved(array, frame_symbols=100)))
        assert_same(found, array)
        assert found.flags.writeable and found.flags.c_contiguous
        assert swsc.decompress(swsc.compress(array)) == found.tobytes()


def test_large_arrays_that_are_not_contiguous(path):
    array = np.arange(3_000_000, dtype=np.uint32).reshape(-1, 2).T
    swsc.save(path, array, threads=2)
    assert_same(swsc.load(path, threads=2), array)
    swsc.save(path, swsc.Array(path), coder="ladder")
    assert_same(swsc.load(path), array)


def test_lists_and_scalars_are_taken_as_numpy_takes_them():
    for value in ([[1, 2], [3, 4]], 2.5, np.int16(-3)):
        assert_same(swsc.load(io.BytesIO(saved(value))), np.asarray(value))


@pytest.mark.parametrize(
    ("shape", "hints"),
    [
        ((600,), {}),
        ((600, 1), {}),
        ((100, 6), {"channels": 6}),
        ((6, 100), {"row_length": 100}),
        ((2, 100, 3), {"channels": 3, "row_length": 300}),
    ],
)
def test_the_shape_gives_channels_and_row_length(shape, hints):
    flat = np.arange(600, dtype=">i2")
    stream = swsc.compress(flat.reshape(shape))
    assert stream == swsc.compress(flat, **hints) and header(stream)[1:] == (16, 0x12)
    assert (stream == swsc.compress(flat)) == (not hints)
    assert stream in saved(flat.reshape(shape))


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.array([{}, 1]), "Python objects"),
        (np.zeros(2, [("a", "O")]), "Python objects"),
        (np.zeros(2, [("a", "u2")]), "each field"),
        (np.ma.array([1, 2], mask=[0, 1]), "mask"),
    ],
)
def test_what_cannot_be_kept_is_refused(path, array, words):
    with pytest.raises(TypeError, match=words):
        swsc.save(path, array)
    assert not os.listdir(path.parent)


def test_an_array_takes_no_primer(path):
    primer = swsc.compress(tokens())
    pytest.raises(ValueError, swsc.save, path, [1], primer=primer).match("no primer")
    pytest.raises(ValueError, swsc.ArrayWriter, path, primer=primer).match("no primer")


def described(item_type, item_size, length, content):
    """A stream with a description that is written here, from docs/format.md."""
    payload = bytes([item_size, len(item_type)]) + item_type + b"\0\1" + length
    frame = b"\x89SWC\x01\x0f\x03" + bytes([len(payload)]) + payload
    return io.BytesIO(frame + zlib.crc32(frame).to_bytes(4, "little") + swsc.compress(content, threads=1))


@pytest.mark.parametrize("read", [swsc.load, swsc.Array])
def test_a_lying_description_is_an_error(read):
    assert read(described(b"<u8", 8, b"\x02", bytes(16))).shape == (2,)
    for length in (b"\x01", b"\x03", b"\xff" * 7 + b"\x7f", b"\xff" * 9 + b"\x01"):
        pytest.raises(swsc.Error, read, described(b"<u8", 8, length, bytes(16))).match("shape")
    for item_type in (b"|O", b"|O8", b"<u4", b"u4,u4", b"<M8[no]", b"<u99999999999999999999"):
        pytest.raises(swsc.Error, read, described(item_type, 8, b"\x02", bytes(16))).match("item type")


@pytest.mark.parametrize("size", [1 << 50, (1 << 64) - 1])
def test_an_index_that_backs_a_lying_shape_is_an_exception(size):
    stream = bytearray(swsc.compress(bytes(8), layout="u8", threads=1))
    stream[-28:-12] = size.to_bytes(8, "little") * 2
    stream[-4:] = zlib.crc32(stream[-44:-4]).to_bytes(4, "little")
    assert swsc.decompress(stream, threads=2) == swsc.decompress(stream) == bytes(8)
    pytest.raises((swsc.Error, MemoryError), swsc.load, io.BytesIO(stream))
    pytest.raises(swsc.Error, lambda: swsc.Array(io.BytesIO(stream))[:9]).match("index|cannot hold")


def test_every_cut_and_flip_of_a_saved_array_is_refused():
    stream = saved(np.arange(100, dtype=np.int16), frame_symbols=40)
    for at in range(len(stream)):
        pytest.raises(swsc.Error, swsc.decompress, stream[:at])
        for damaged in (stream[:at], stream[:at] + bytes([stream[at] ^ 1]) + stream[at + 1 :]):
            pytest.raises(swsc.Error, swsc.load, io.BytesIO(damaged))


def test_frozen_arrays():
    assert swsc.load(ROOT / "tests/frozen/array.swsc").tolist() == [[-3, -2, -1], [0, 1, 2]]
    assert swsc.load(ROOT / "tests/frozen/array-open.swsc").astype(str).tolist() == ["2024-02-28", "2024-02-29"]


def test_concatenated_files_are_joined_if_they_are_alike():
    rows = np.arange(12, dtype=np.uint16).reshape(4, 3)
    assert_same(swsc.load(io.BytesIO(saved(rows[:1]) + saved(rows[1:]))), rows)
    for other in (saved(rows.T), saved(rows.astype("i2")), swsc.compress(rows, threads=1), swsc.compress(rows)):
        pytest.raises(swsc.Error, swsc.load, io.BytesIO(saved(rows) + other))


def test_streams_with_no_description_load_as_symbols():
    for options in ({}, {"threads": 1}):
        assert_same(swsc.load(io.BytesIO(swsc.compress(np.array([1, 2], ">u2"), **options))), np.array([1, 2], "u2"))
    with pytest.raises(swsc.Error, match="holds no array"):
        swsc.load(io.BytesIO(swsc.compress(b"ab", layout="u8") + swsc.compress(b"cd", layout="u16")))


def test_load_has_limits():
    with pytest.raises(swsc.Error, match="output_limit="):
        swsc.load(io.BytesIO(saved(np.zeros(100))), output_limit=799)


def test_a_failed_save_leaves_the_old_file(path, monkeypatch):
    path.write_bytes(b"precious")
    with pytest.raises(swsc.Error, match="symbol 300000"):
        swsc.save(path, np.append(np.zeros(300_000, int), 256), width=8)

    def interrupt(descriptor):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    pytest.raises(KeyboardInterrupt, swsc.save, path, [1])
    assert path.read_bytes() == b"precious" and os.listdir(path.parent) == [path.name]
    assert pytest.raises(FileNotFoundError, swsc.save, path.parent / "no/a", [1]).value.filename.endswith("no/a")
    pytest.raises(IsADirectoryError, swsc.save, path.parent, [1])


def test_save_keeps_links_permissions_and_pipes(path):
    link, pipe = path.with_name("link"), path.with_name("pipe")
    path.touch(0o640)
    link.symlink_to(path)
    swsc.save(link, [1, 2])
    assert link.is_symlink() and stat.S_IMODE(path.stat().st_mode) == 0o640 and swsc.load(path).tolist() == [1, 2]
    os.mkfifo(pipe)
    threading.Thread(target=swsc.save, args=(pipe, [3, 4])).start()
    assert swsc.load(pipe).tolist() == [3, 4] and pipe.is_fifo()


@pytest.mark.parametrize("step", [1, 2])
def test_a_memmap_is_streamed(path, step):
    mapped = np.memmap(path.with_name("raw"), np.uint64, "w+", shape=(1 << 13, 1 << 10))[:, ::step]
    mapped[-1, -1] = 7
    tracemalloc.start()
    try:
        swsc.save(path, mapped)
        assert tracemalloc.get_traced_memory()[1] < 10 << 20
    finally:
        tracemalloc.stop()
    assert swsc.Array(path).shape == mapped.shape and swsc.Array(path)[-1, -2:].tolist() == [0, 7]


def test_a_writer_joins_pieces(path):
    rows = np.asarray(tokens(6000, "H")).reshape(-1, 3)
    with swsc.ArrayWriter(path, frame_symbols=500) as writer:
        for piece in ([], rows[:7], rows[7:7], rows[7:900].astype(">i8"), rows[900:].tolist()):
            writer.append(piece)
        pytest.raises(ValueError, writer.append, rows[:, :2]).match("shape")
        pytest.raises(ValueError, writer.append, [[1, 2, -1]]).match("-1 does not fit")
        pytest.raises(TypeError, writer.append, [[1.5, 2, 3]])
        assert len(writer) == len(rows) and not path.exists()
    assert_same(swsc.load(path), rows)
    pytest.raises(ValueError, writer.append, rows).match("closed")


@pytest.mark.parametrize(("row_shape", "pieces", "shape"), [(None, 0, (0,)), ((3,), 0, (0, 3)), ((0,), 2, (10, 0))])
def test_a_writer_of_no_items(path, row_shape, pieces, shape):
    with swsc.ArrayWriter(path, "i2", row_shape) as writer:
        for _ in range(pieces):
            writer.append(np.empty((5, 0), "i2"))
    assert_same(swsc.load(path), np.empty(shape, "i2"))


def test_a_writer_that_fails_or_is_forgotten_leaves_the_old_file(path):
    path.write_bytes(b"precious")
    with pytest.raises(KeyError), swsc.ArrayWriter(path) as writer:
        writer.append([1, 2])
        raise KeyError
    pytest.raises(ValueError, writer.close).match("aborted")
    with pytest.warns(RuntimeWarning, match="never closed"):
        swsc.ArrayWriter(path).append([1, 2])
    assert path.read_bytes() == b"precious" and os.listdir(path.parent) == [path.name]


def test_a_writer_takes_what_converts_with_no_loss(path):
    with swsc.ArrayWriter(path, np.uint64) as writer:
        for piece in ([1, 2**63 + 5], (np.uint64(2**64 - 1), 0), range(2**63 - 1, 2**63 + 1)):
            writer.append(piece)
        for piece in ([-1, 2**63], [2**64]):
            pytest.raises(ValueError, writer.append, piece).match("does not fit")
        for piece in ([1.0, 2**63], [None]):
            pytest.raises(TypeError, writer.append, piece)
    assert swsc.load(path).tolist() == [1, 2**63 + 5, 2**64 - 1, 0, 2**63 - 1, 2**63]
    for dtype, fitting, larger in (("U3", ["a", "bc"], ["four"]), ("f4", np.float16([0.5]), np.float64([0.1]))):
        with swsc.ArrayWriter(path, dtype) as writer:
            writer.append(fitting)
            pytest.raises(TypeError, writer.append, larger)
        assert_same(swsc.load(path), np.array(fitting, dtype))


@pytest.mark.parametrize(("dtype", "wide"), [("<u4", 1 << 17), (">u4", 1 << 24), ("<i8", -1)])
def test_a_writer_refuses_a_piece_over_the_width_and_goes_on(path, dtype, wide):
    with swsc.ArrayWriter(path, dtype, width=17) as writer:
        writer.append([1, (1 << 17) - 1])
        for piece in ([0, wide], np.array([wide], dtype)):
            pytest.raises(swsc.Error, writer.append, piece).match(f"{wide} does not fit width=17")
        writer.append([3])
    assert swsc.load(path).tolist() == [1, (1 << 17) - 1, 3]


@pytest.mark.parametrize("options", [{}, {"frame_symbols": 64}])
def test_load_drops_no_byte(options):
    def stream(content):
        return swsc.compress(content, layout="u16", **options)

    for odd in (stream(bytes(201)), stream(bytes(1)) + stream(bytes(200))):
        pytest.raises(swsc.Error, swsc.load, io.BytesIO(odd)).match("holds no array")


def test_save_and_load_wait_for_a_non_blocking_pipe():
    ends, values = os.pipe(), noise("u8", (100_000,))
    for end in ends:
        os.set_blocking(end, False)

    def send():
        with open(ends[1], "wb") as sink:
            swsc.save(sink, values)

    threading.Thread(target=send).start()
    with open(ends[0], "rb") as source:
        assert_same(swsc.load(source), values)


def test_pickle_and_savez_through_a_file(path):
    buffer = pickle.PickleBuffer(np.asfortranarray(noise("i4", (200, 300))))
    with swsc.open(path, "wb") as file:
        pickle.dump(buffer, file, protocol=5)
    assert pickle.loads(swsc.decompress(path.read_bytes())) == pickle.loads(pickle.dumps(buffer, protocol=5))
    with swsc.open(path, "wb") as file:
        np.savez(file, ids=np.arange(10))
    with swsc.open(path) as file:
        assert_same(np.load(file)["ids"], np.arange(10))


def test_load_reads_a_stream_that_only_claims_to_seek():
    class Response(io.BytesIO):
        def seek(self, *arguments):
            raise ValueError("Cannot seek streaming HTTP file")

    file = io.BytesIO()
    swsc.save(file, np.arange(6).reshape(2, 3))
    assert swsc.load(Response(file.getvalue())).tolist() == [[0, 1, 2], [3, 4, 5]]
