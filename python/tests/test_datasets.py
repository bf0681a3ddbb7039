"""`Array`."""

import concurrent.futures
import gzip
import io
import multiprocessing
import operator
import os
import pickle
import random
import subprocess
import sys
import threading
import tracemalloc
import zipfile

import fsspec
import numpy as np
import pytest
from samples import ROOT, tokens

import swsc

IDS = np.asarray(tokens(100_000, "H"))


@pytest.fixture
def shard(path):
    swsc.save(path, IDS, frame_symbols=4096)
    return path


def test_it_has_what_a_memmap_has(shard):
    with swsc.Array(shard) as array:
        assert (len(array), array.shape, array.dtype, array.ndim) == (len(IDS), IDS.shape, IDS.dtype, 1)
        assert (array.size, array.itemsize, array.nbytes) == (IDS.size, 2, IDS.nbytes)
        assert np.array_equal(array, IDS) and np.asarray(array, np.int64).dtype == np.int64
        assert list(array) == list(IDS) and type(array[0]) is np.uint16
        with pytest.raises(TypeError):
            array[0] = 1
    pytest.raises(ValueError, array.__getitem__, 0).match("closed")


def test_operators_work_on_the_items(shard):
    array = swsc.Array(shard)
    assert np.array_equal(array == IDS[5], IDS == IDS[5]) and np.array_equal(1 + array, IDS + 1)
    assert np.max(array) == IDS.max()
    with pytest.raises(ValueError, match="read-only"):
        array += 1
    pytest.raises(ValueError, np.add.at, array, [0], 1).match("read-only")


def test_a_foreign_or_shortened_file_is_named(shard):
    pytest.raises(swsc.Error, swsc.Array, io.BytesIO(IDS.tobytes())).match("not an swsc stream")
    array = swsc.Array(shard)
    os.truncate(shard, 100)
    pytest.raises(swsc.Error, array.__getitem__, -1).match("cut off")


def random_part(rng, length):
    def place():
        return rng.randint(-length - 1, length)

    def bound():
        return rng.choice([None, place(), 2 * place()])

    return rng.choice(
        [
            place,
            lambda: np.int32(place()),
            lambda: slice(bound(), bound()),
            lambda: slice(bound(), bound(), rng.choice([-1, 2, -3, 2500, 10**30])),
            lambda: slice(None),
            lambda: rng.choice([None, ..., ..., True, False, [], 1.5, np.array(0)]),
            lambda: [place(), place()],
            lambda: np.array([[place()], [place()]], np.int16),
            lambda: np.arange(length) % 3 == 1,
            lambda: np.zeros(rng.choice([0, 1, (0, 0), (length, 0)]), bool),
            lambda: [rng.randrange(-length, length) for _ in range(5)] if length else [],
        ]
    )()


@pytest.mark.parametrize("shape", [(), (0,), (9000,), (40, 0), (50, 6), (3, 3000), (4, 4, 700)])
def test_indexing_is_numpys(path, shape):
    expected, rng = np.arange(np.prod(shape), dtype=">i4").reshape(shape), random.Random(1)
    swsc.save(path, expected, frame_symbols=500)
    array = swsc.Array(path)
    for key in [expected % 5 == 0, ()] + [
        tuple(random_part(rng, length) for length in (*shape, 2)[: rng.randint(1, len(shape) + 1)]) for _ in range(500)
    ]:
        key = key[0] if isinstance(key, tuple) and len(key) == 1 else key
        try:
            wanted = expected[key]
        except IndexError:
            pytest.raises(IndexError, array.__getitem__, key)
            continue
        found = array[key]
        assert (type(found), found.dtype, found.shape) == (type(wanted), wanted.dtype, wanted.shape), key
        assert np.array_equal(found, wanted), key


class Counting(io.BytesIO):
    fetched = 0

    def read(self, size):
        self.fetched += size
        return super().read(size)


@pytest.mark.parametrize(
    ("shape", "key"),
    [
        ((4, 250_000), np.s_[:, [5, 6]]),
        ((4, 250_000), np.s_[..., [-1, 5, 5]]),
        ((4, 250_000), np.s_[[0, 3], [5, 200_000]]),
        ((4, 250_000), np.s_[1:, np.arange(250_000) == 77]),
        ((4, 250_000), np.arange(1_000_000).reshape(4, -1) % 300_007 == 0),
        ((2, 5, 100_000), np.s_[[1, 0], :, [9, 90_000]]),
        ((2, 5000, 100), np.s_[:, [7, 4000]]),
        ((10, 10, 10_000), np.s_[np.arange(10), np.arange(10), 5]),
        ((100, 100, 100), np.s_[np.arange(0, 100, 9), np.arange(0, 100, 9)]),
    ],
)
def test_index_arrays_on_any_axis_read_only_their_frames(shape, key):
    expected, file = np.random.default_rng(0).integers(1 << 16, size=shape, dtype=np.uint16), Counting()
    swsc.save(file, expected, frame_symbols=1000)
    array, file.fetched = swsc.Array(file), 0
    assert np.array_equal(array[key], expected[key])
    frames = np.unique(np.arange(expected.size).reshape(shape)[key] // 1000)
    assert file.fetched < 2300 * len(frames)


def outcome(function, array):
    try:
        return function(array)
    except (TypeError, ValueError) as error:
        return type(error)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:Casting complex")
@pytest.mark.parametrize("values", [0, 7, 2.5, 1j, [0], [[3]], [], [0, 0], [[1, 2], [3, 300]]], ids=str)
def test_truth_and_conversions_are_numpys(path, values):
    expected = np.array(values)
    swsc.save(path, expected)
    for function in (
        *(bool, int, float, complex, operator.index, "{:.1f}".format),
        *[lambda array, item=item: item in array for item in (0, 3, 9, [3, 9], [[1, 0], [0, 0]])],
    ):
        assert outcome(function, swsc.Array(path)) == outcome(function, expected), function
    assert bytes(swsc.Array(path)) == expected.tobytes()


def test_it_takes_a_memmaps_arguments(shard):
    raw = shard.with_name("raw")
    IDS.tofile(raw)
    for arguments in [("u2", "r"), ("u2", "r", 0, (100, 7)), ("u4", "readonly", 3, 9), ("u2,u2", "r", 0, (2, 2))]:
        array, expected = swsc.Array(shard, *arguments), np.memmap(raw, *arguments)
        for found in (array, pickle.loads(pickle.dumps(array))):
            assert found.dtype == expected.dtype and np.array_equal(found, expected)
    assert np.array_equal(swsc.Array(shard, mode="r", shape=(5, 4))[3], IDS[12:16])
    for mode in ("r+", "w+", "c"):
        pytest.raises(ValueError, swsc.Array, shard, mode=mode).match("read-only")
    pytest.raises(ValueError, swsc.Array, shard, shape=(2, len(IDS))).match("needs more")
    pytest.raises(ValueError, swsc.Array, shard, shape=(-1, -1)).match("negative")


def test_positions_do_not_depend_on_the_width_of_a_pointer(shard, monkeypatch):
    array = swsc.Array(shard)
    monkeypatch.setattr(np, "intp", np.int32)
    assert np.array_equal(array.gather(np.int32([9, 70_000]), 1)[:, 0], IDS[[9, 70_000]])
    assert np.array_equal(array.gather([np.uint64(9), 70_000], 1)[:, 0], array[[9, 70_000]])
    assert np.array_equal(array[::20_000], IDS[::20_000])


def test_a_column_or_a_stride_needs_no_whole_array(path):
    swsc.save(path, np.zeros((1 << 20, 4), np.uint64))
    array = swsc.Array(path)
    tracemalloc.start()
    try:
        assert (array[:, 1].shape, array[::100].shape) == ((1 << 20,), (10486, 4))
        assert tracemalloc.get_traced_memory()[1] < array.nbytes / 2
    finally:
        tracemalloc.stop()


def test_gather(shard):
    array, starts = swsc.Array(shard), np.array([[4090, 0], [len(IDS) - 9, 4090]], np.uint32)
    assert np.array_equal(array.gather(starts, 9), IDS[starts[..., None] + np.arange(9)])
    assert (array.gather([], 9).shape, array.gather([5], 0).shape) == ((0, 9), (1, 0))
    for start in (-1, len(IDS) - 8, 1 << 63):
        pytest.raises(IndexError, array.gather, [start], 9)
    pytest.raises(TypeError, array.gather, [1.0], 9)
    swsc.save(shard, IDS.reshape(-1, 4))
    assert np.array_equal(swsc.Array(shard).gather([3], 2), IDS[12:20].reshape(1, 2, 4))


def test_a_stream_with_no_description():
    file = io.BytesIO(swsc.compress(IDS, frame_symbols=999))
    assert np.array_equal(swsc.Array(file)[990:1010], IDS[990:1010])
    assert np.array_equal(swsc.Array(file, "i4", offset=8)[-9:], IDS.view("i4")[-9:])
    pytest.raises(ValueError, swsc.Array, file, "i4", offset=1).match("whole number")
    pytest.raises(TypeError, swsc.Array, file, object)
    text = swsc.Array(io.BytesIO(swsc.compress("a宽😀".encode(), layout="utf8", threads=1)))
    assert text.dtype == np.uint32 and text[1:].tolist() == [ord("宽"), ord("😀")]
    pytest.raises(swsc.Error, swsc.Array, io.BytesIO(swsc.compress(IDS))).match("no seek index")


def test_errors_of_the_file_are_its_own(shard):
    assert pytest.raises(FileNotFoundError, swsc.Array, "no such").value.filename == "no such"

    class Failing(io.BytesIO):
        def read(self, size):
            if self.fails:
                raise ConnectionResetError("gone")
            return super().read(min(size, 99))

    file = Failing(shard.read_bytes())
    file.fails = False
    array, file.fails = swsc.Array(file), True
    pytest.raises(ConnectionResetError, array.__getitem__, 50_000).match("gone")
    file.fails = False
    assert array[50_000] == IDS[50_000]


def test_damage_shows_only_where_it_is_read(shard):
    stream = bytearray(shard.read_bytes())
    index_size = int.from_bytes(stream[-12:-4], "little")
    stream[-index_size - 1] ^= 1
    array = swsc.Array(io.BytesIO(stream))
    assert array[5] == IDS[5]
    assert pytest.raises(swsc.Error, np.asarray, array).value.offset > len(stream) // 2


def windows_are_right(array, seed=0):
    starts = np.random.default_rng(seed).integers(0, len(IDS) - 99, 60)
    return all(np.array_equal(array[start : start + 99], IDS[start : start + 99]) for start in starts)


def in_memory_file_system(path):
    fsspec.filesystem("memory").pipe("/shard", path.read_bytes())
    return fsspec.filesystem("memory").open("/shard")


def behind_gzip(path):
    path.with_name("shard.gz").write_bytes(gzip.compress(path.read_bytes()))
    return gzip.open(path.with_name("shard.gz"))


def in_zip(path):
    with zipfile.ZipFile(path.with_name("shard.zip"), "w") as archive:
        archive.write(path, "shard")
    return fsspec.open(f"zip://shard::{archive.filename}")


PORTABLE = {
    "path": str,
    "file": lambda path: open(path, "rb"),
    "bytes": lambda path: io.BytesIO(path.read_bytes()),
    "fsspec": lambda path: fsspec.filesystem("file").open(path),
    "fsspec, unopened": lambda path: fsspec.open(str(path)),
    "fsspec, in a zip": in_zip,
}


@pytest.mark.parametrize("opener", [*PORTABLE.values(), in_memory_file_system, behind_gzip])
def test_threads_share_one_array(shard, opener):
    source = opener(shard)
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert all(pool.map(windows_are_right, [swsc.Array(source), swsc.Array(source)] * 3, range(6)))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("name", PORTABLE)
def test_children_read_after_a_fork_amid_reads(shard, name):
    array, stop, outcomes = swsc.Array(PORTABLE[name](shard)), threading.Event(), []

    def read_on():
        while not stop.is_set():
            outcomes.append(windows_are_right(array))

    busy = threading.Thread(target=read_on)
    busy.start()
    context = multiprocessing.get_context("fork")
    children = [context.Process(target=lambda: os._exit(not windows_are_right(array)), daemon=True) for _ in range(4)]
    try:
        for child in children:
            child.start()
        for child in children:
            child.join(120)
    finally:
        stop.set()
        busy.join()
    assert [child.exitcode for child in children] == [0] * 4 and all(outcomes)


def test_spawned_workers_get_it_by_pickle(shard, monkeypatch):
    monkeypatch.chdir(shard.parent)
    arrays = [swsc.Array(opener(shard)) for opener in PORTABLE.values()] + [swsc.Array(shard.name)]
    monkeypatch.chdir("/")
    assert len(pickle.dumps(arrays[0])) < 500
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert all(pool.map(windows_are_right, arrays))


def test_a_replaced_file_is_kept_open_and_not_taken_for_the_old(shard):
    array = swsc.Array(shard)
    swsc.save(shard, IDS[:9])
    assert windows_are_right(array)
    pytest.raises(swsc.Error, pickle.loads, pickle.dumps(array)).match("has changed")


def test_the_data_loader_example():
    example = subprocess.run([sys.executable, ROOT / "python/examples/data_loader.py"], capture_output=True, text=True)
    assert "20 batches of (8, 1024)" in example.stdout, example.stderr
