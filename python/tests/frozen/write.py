"""What the files in this folder hold. Run as a program, under the package of commit 3149740, it wrote them.

They must never be written again: a later release adds a folder of its own.
"""

import io
import os
import pickle
from pathlib import Path

import numpy as np

import swsc

HERE = Path(__file__).parent


def numbers(*shape):
    return (np.arange(np.prod(shape, dtype=int)) ** 2 // 7 % 1000).reshape(shape)


ARRAYS = {
    "tokens": (numbers(400).astype("<u2")[np.arange(20_000) % 397], {"frame_symbols": 1024}),
    "channels": ((numbers(200, 3) - 500).astype(">i2"), {"level": 9}),
    "image": (numbers(6, 70, 3).astype("u1"), {}),
    "ids": (numbers(100).astype("<u8") << np.uint64(54), {"coder": "ladder"}),
    "narrow": (numbers(100).astype("<u4"), {"coder": "shannon", "width": 10}),
    "floats": (np.append(numbers(60) / 8, [np.nan, -0.0, np.inf]).astype("<f4"), {}),
    "complex": ((numbers(5, 4) * (1 - 2j)).astype("<c16"), {}),
    "flags": (numbers(9, 11) % 3 == 0, {}),
    "times": (numbers(50).astype("<M8[s]"), {}),
    "words": (np.array(["", "wide", "温度"], "<U4"), {}),
    "scalar": (np.array(-5, "<i8"), {}),
    "empty": (np.empty((0, 4), "<i4"), {}),
}
GRID = (numbers(10, 12) - 500).astype("<i2")
STORES = ("format-2", "format-2-fortran", "format-3", "format-3-sharded", "format-3-delta", "format-3-wide-fill")
# Behind BitRound, that package stored other numbers than these. The last chunk was never written.
ROUNDED = np.array([1.5, 20.25, -3, 300, np.nan, 0, -0.125, 2**-20, -9999, -9999, -9999, -9999], "<f4")


def write_arrays():
    for name, (values, options) in ARRAYS.items():
        swsc.save(f"{name}.swsc", values, **options)
    with swsc.ArrayWriter("appended.swsc") as writer:
        writer.append(GRID[:3])
        writer.append(GRID[3:])


def write_pickles():
    arrays = {
        "bytes": swsc.Array(io.BytesIO(Path("channels.swsc").read_bytes())),
        "path": swsc.Array("tokens.swsc"),
        "offset": swsc.Array("tokens.swsc", "<u4", offset=8, memory_limit=1 << 26),
    }
    for name, array in arrays.items():
        if name != "bytes":
            # It would hold the whole path, which another checkout does not have.
            array._origin = "tokens.swsc"
        Path(f"{name}.pickle").write_bytes(pickle.dumps(array, protocol=4))


def write_stores():
    import zarr
    from zarr.codecs.numcodecs import BitRound, Delta

    from swsc.numcodecs import Swsc
    from swsc.zarr import SwscCodec

    def create(name, values, chunks=(5, 12), **options):
        options = {"compressors": None, **options}
        array = zarr.create_array(f"{name}.zarr", shape=values.shape, dtype=values.dtype, chunks=chunks, **options)
        array[:] = values

    create("format-2", GRID, zarr_format=2, compressors=Swsc(level=5))
    create("format-2-fortran", GRID, zarr_format=2, compressors=Swsc(coder="ladder"), order="F")
    create("format-3", GRID, (6, 12), serializer=SwscCodec())
    create("format-3-sharded", GRID, serializer=SwscCodec(level=1), shards=(10, 12))
    create("format-3-delta", GRID, serializer=SwscCodec(), filters=[Delta(dtype="<i2")])
    create("format-3-wide-fill", GRID + 500, serializer=SwscCodec(width=10), fill_value=-1)
    create("rounded", ROUNDED, (4,), serializer=SwscCodec(), filters=[BitRound(keepbits=12)], fill_value=-9999)


if __name__ == "__main__":
    os.chdir(HERE)
    write_arrays()
    write_pickles()
    write_stores()
