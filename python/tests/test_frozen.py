"""Files that the first release wrote."""

import pickle

import numpy as np
import pytest
import zarr
from frozen.write import ARRAYS, GRID, HERE, STORES

import swsc


@pytest.mark.parametrize("name", [*ARRAYS, "appended"])
def test_saved_arrays(name):
    expected = GRID if name == "appended" else ARRAYS[name][0]
    for found in (swsc.load(HERE / f"{name}.swsc"), swsc.Array(HERE / f"{name}.swsc")[...]):
        assert (found.dtype, found.shape, found.tobytes()) == (expected.dtype, expected.shape, expected.tobytes())


@pytest.mark.parametrize("name", STORES)
def test_zarr_stores(name):
    found = zarr.open_array(HERE / f"{name}.zarr", mode="r")[:]
    assert found.dtype == GRID.dtype and np.array_equal(found, GRID + 500 if "wide-fill" in name else GRID)


def test_pickled_arrays(monkeypatch):
    monkeypatch.chdir(HERE)
    tokens = ARRAYS["tokens"][0]
    for name, expected in {"bytes": ARRAYS["channels"][0], "path": tokens, "offset": tokens.view("<u4")[2:]}.items():
        array = pickle.loads((HERE / f"{name}.pickle").read_bytes())
        for copy in (array, pickle.loads(pickle.dumps(array))):
            assert copy.dtype == expected.dtype and np.array_equal(copy, expected)
