"""pandas, fsspec, numcodecs, Zarr and Dask, with the real libraries."""

import json
import pickle

import dask.array
import distributed
import fsspec
import numcodecs
import numpy as np
import pandas as pd
import pytest
import zarr
from samples import TEXT, run_python

import swsc
from swsc.numcodecs import Swsc
from swsc.zarr import SwscCodec

GRID = (np.arange(60 * 50).reshape(60, 50) * 7 % 1000 - 500).astype(np.int16)


def test_pandas_and_npy_files(path):
    table = pd.DataFrame({"id": range(999), "name": ["宽", "b", "c"] * 333})
    for write, read in ((lambda file: table.to_csv(file, index=False), pd.read_csv), (table.to_pickle, pd.read_pickle)):
        with swsc.open(path, "wb") as file:
            write(file)
        with swsc.open(path) as file:
            pd.testing.assert_frame_equal(read(file), table)
    with swsc.open(path, "wb") as file:
        np.save(file, GRID)
    with swsc.open(path) as file:
        assert np.array_equal(np.load(file), GRID)


@pytest.mark.parametrize("imports", ["swsc, fsspec", "fsspec, swsc"])
def test_fsspec_knows_the_compression_in_either_order_of_import(imports):
    assert run_python(f"import {imports}; print(fsspec.utils.infer_compression('a.csv.swsc'))") == "swsc"


def test_fsspec_writes_and_reads(path):
    for url in (str(path), "memory://data.swsc"):
        with fsspec.open(url, "wt", compression="infer", encoding="utf-8") as file:
            file.write(TEXT)
        system, name = fsspec.url_to_fs(url)
        with system.open(name, "ab", compression="swsc") as file:
            file.write(b"end")
        assert swsc.decompress(system.cat(name)).decode() == TEXT + "end"
        with fsspec.open(url, "rt", compression="swsc", encoding="utf-8") as file:
            assert file.read() == TEXT + "end"
    with fsspec.open(str(path), "wb") as file:
        swsc.save(file, GRID)
    assert np.array_equal(swsc.load(fsspec.open(str(path))), GRID)


def test_numcodecs_configuration_round_trips():
    codec = Swsc(level=np.int64(5), width=None, memory=1 << 20)
    config = json.loads(json.dumps(codec.get_config()))
    assert config == {"id": "swsc", "level": 5, "memory": 1 << 20}
    assert numcodecs.get_codec(config) == pickle.loads(pickle.dumps(codec)) == eval(repr(codec)) == codec != Swsc()
    pytest.raises(ValueError, Swsc, level=10)
    pytest.raises(TypeError, Swsc, primer=b"")


@pytest.mark.parametrize(
    "array",
    [GRID, np.asfortranarray(GRID), GRID.astype(">f8"), GRID.astype("M8[s]"), GRID > 0, GRID.astype("U4"), GRID[:0]],
    ids=lambda array: array.dtype.str,
)
def test_numcodecs_codes_the_bytes_in_the_order_of_memory(array):
    codec, content = Swsc(), array.tobytes("A")
    encoded = codec.encode(array)
    for form in (encoded, bytearray(encoded), np.frombuffer(encoded, np.uint8)):
        assert codec.decode(form) == content
    out = np.empty_like(array)
    assert codec.decode(encoded, out=out) is out and np.array_equal(out, array)
    assert codec.decode(codec.encode(content), bytearray(len(content))) == content


def test_numcodecs_refuses_objects_and_a_wrong_out():
    pytest.raises(TypeError, Swsc().encode, np.array([{}]))
    encoded = Swsc().encode(b"12345678")
    for out in (bytearray(7), bytearray(9), np.empty(16, np.uint8)[::2]):
        pytest.raises(ValueError, Swsc().decode, encoded, out)
    for out in (bytes(8), np.array([None])):
        pytest.raises(TypeError, Swsc().decode, encoded, out)


LAYOUTS = {
    "plain": {"serializer": SwscCodec(level=1), "compressors": None},
    "by name": {"serializer": {"name": "swsc"}},
    "fortran": {"serializer": SwscCodec(), "config": {"order": "F"}},
    "transposed": {"serializer": SwscCodec(), "filters": [zarr.codecs.TransposeCodec(order=(1, 0))]},
    "sharded": {"serializer": SwscCodec(coder="ladder"), "compressors": None, "shards": (32, 40)},
    "format 2": {"compressors": Swsc(), "zarr_format": 2},
    "format 2, fortran": {"compressors": {"id": "swsc"}, "zarr_format": 2, "order": "F"},
}


@pytest.mark.parametrize("dtype", ["<i2", ">i4", "?", "<f4", "<M8[s]", "<c8"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_zarr(tmp_path, layout, dtype):
    values = GRID.astype(dtype)
    array = zarr.create_array(tmp_path, shape=values.shape, chunks=(16, 20), dtype=dtype, **LAYOUTS[layout])
    array[:] = values
    array[10:20, 15:25] = values[10:20, 15:25] = values[:10, :10].copy()
    reopened = pickle.loads(pickle.dumps(zarr.open_array(tmp_path)))
    assert np.array_equal(reopened[:], values) and np.array_equal(reopened[7:33, 21], values[7:33, 21])


def test_a_zarr_chunk_is_a_frame_of_little_endian_items(tmp_path):
    zarr.create_array(tmp_path, data=GRID.astype(">i2"), chunks=GRID.shape, **LAYOUTS["plain"])
    codecs, chunk = json.loads((tmp_path / "zarr.json").read_text())["codecs"], tmp_path / "c/0/0"
    assert codecs == [{"name": "swsc", "configuration": {"level": 1}}]
    assert SwscCodec.from_dict(codecs[0]) == SwscCodec(level=1) != SwscCodec()
    assert chunk.read_bytes() == swsc.compress(GRID.astype("<i2"), level=1)
    for wrong in (GRID[1:], np.append(GRID, GRID)):
        chunk.write_bytes(swsc.compress(wrong))
        pytest.raises(swsc.Error, zarr.open_array(tmp_path).__getitem__, 0).match("expected")


def test_zarr_takes_no_dimensions_and_refuses_what_cannot_be_coded():
    scalar = zarr.create_array({}, shape=(), dtype="i8", serializer=SwscCodec())
    scalar[()] = -5
    assert scalar[()] == -5
    pytest.raises(TypeError, zarr.create_array, {}, shape=(2,), dtype=str, serializer=SwscCodec())
    pytest.raises(ValueError, zarr.create_array, {}, shape=(2,), dtype="u1", serializer=SwscCodec(width=12))


def test_zarr_needs_no_import_of_ours(tmp_path):
    for name in ("sharded", "format 2"):
        zarr.create_array(tmp_path / name, data=GRID, chunks=(16, 20), **LAYOUTS[name])
        code = "import sys, zarr; print(zarr.open_array(sys.argv[1])[:].sum())"
        assert run_python(code, tmp_path / name) == str(GRID.sum())


def test_two_dask_workers_write_and_read(tmp_path, path):
    store = zarr.create_array(tmp_path / "grid", shape=GRID.shape, chunks=(10, 25), dtype="i2", **LAYOUTS["plain"])
    swsc.save(path, GRID, frame_symbols=500)
    # Each node serves HTTP even with no dashboard, so that address too is stated.
    local = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    worker = {"cls": distributed.Nanny, "options": {**local, "nthreads": 1, "local_directory": str(tmp_path)}}
    cluster = distributed.SpecCluster({0: worker, 1: worker}, {"cls": distributed.Scheduler, "options": local})
    with cluster, distributed.Client(cluster) as client:
        client.wait_for_workers(2)
        dask.array.store(dask.array.from_array(swsc.Array(path), chunks=(10, 25)), store, lock=False)
        assert np.array_equal(dask.array.from_zarr(str(tmp_path / "grid")).compute(), GRID)
        sums = client.run(lambda name=str(tmp_path / "grid"): int(zarr.open_array(name)[:].sum()))
        assert list(sums.values()) == [GRID.sum()] * 2
        assert client.submit(swsc.decompress, b"\x89SW").exception().offset == 3
