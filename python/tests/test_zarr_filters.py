"""Our codecs behind each filter of Zarr and numcodecs, and with fill values."""

import json
import re
import shutil

import numcodecs
import numpy as np
import pytest
import zarr
import zarr.codecs.numcodecs as wrapped
from frozen.write import HERE, ROUNDED
from samples import ROOT, header, run_python

import swsc
from swsc.numcodecs import Swsc
from swsc.zarr import SwscCodec, SwscCompressor

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")

NUMBERS = np.arange(7 * 10).reshape(7, 10) * 37 % 101 - 50
FLOATS = NUMBERS / 7

# A filter's name, its configuration, and the values that go through it.
FILTERS = [
    *[("BitRound", {"keepbits": bits}, FLOATS.astype(dtype)) for dtype in ("f2", "f4", "f8") for bits in (3, 10)],
    ("Delta", {"dtype": "<i4"}, NUMBERS.astype("<i4")),
    ("Delta", {"dtype": "<i4", "astype": "<i2"}, NUMBERS.astype("<i4")),
    ("Delta", {"dtype": "<i4"}, FLOATS.astype("<f4")),
    ("Delta", {"dtype": "<i8"}, NUMBERS.astype("<M8[s]")),
    ("FixedScaleOffset", {"offset": -10, "scale": 10, "dtype": "<f8", "astype": "u1"}, FLOATS),
    ("FixedScaleOffset", {"offset": 1, "scale": 100, "dtype": "<f4"}, FLOATS.astype("<f4")),
    ("Quantize", {"digits": 1, "dtype": "<f8"}, FLOATS),
    ("PackBits", {}, NUMBERS > 0),
    ("AsType", {"encode_dtype": "<f4", "decode_dtype": "<f8"}, FLOATS),
    ("AsType", {"encode_dtype": "<i8", "decode_dtype": "<i2"}, NUMBERS.astype("<i2")),
]
WORDS = np.array(["", "one", "温度"])[NUMBERS % 3]
FORMAT_2_FILTERS = [
    ("Quantize", {"digits": 1, "dtype": "<f8", "astype": "<f4"}, FLOATS),
    ("Delta", {"dtype": ">i4"}, NUMBERS.astype(">i4")),
    ("Categorize", {"labels": ["one", "温度"], "dtype": "<U3"}, WORDS),
    ("Shuffle", {"elementsize": 8}, FLOATS),
    ("VLenUTF8", {}, WORDS.astype("T")),
    *[(name, {}, NUMBERS) for name in ("Base64", "CRC32", "Adler32", "Fletcher32", "JenkinsLookup3", "Zlib")],
]
FORMAT_3 = {
    "serializer": {"serializer": SwscCodec(), "compressors": None},
    "sharded": {"serializer": SwscCodec(), "compressors": None, "shards": (8, 12)},
    "compressor": {"compressors": SwscCompressor()},
    "compressor, sharded": {"compressors": SwscCompressor(), "shards": (8, 12)},
}


def through(values, **options):
    """What comes back after a whole write and a partial one."""
    store = {}
    array = zarr.create_array(store, shape=values.shape, chunks=(4, 6), dtype=values.dtype, **options)
    array[:] = values
    array[2:5, 5:7] = values[:3, :2]
    return zarr.open_array(store)[:]


def assert_as_without_swsc(values, ours, **options):
    expected, found = through(values, compressors=None, **options), through(values, **ours, **options)
    assert found.dtype == expected.dtype and found.tolist() == expected.tolist()


@pytest.mark.parametrize("ours", FORMAT_3)
@pytest.mark.parametrize(("name", "configuration", "values"), FILTERS)
def test_format_3(name, configuration, values, ours):
    assert_as_without_swsc(values, FORMAT_3[ours], filters=[getattr(wrapped, name)(**configuration)])


@pytest.mark.parametrize("ours", ["serializer", "compressor"])
def test_format_3_with_filters_in_a_row(ours):
    turn, rounding = zarr.codecs.TransposeCodec(order=(1, 0)), wrapped.BitRound(keepbits=9)
    for filters in ([turn], [turn, rounding], [rounding, turn], [rounding, wrapped.Delta(dtype="<i4")]):
        assert_as_without_swsc(FLOATS.astype("f4"), FORMAT_3[ours], filters=filters)


@pytest.mark.parametrize("ours", FORMAT_3)
@pytest.mark.parametrize(
    ("name", "configuration"), [("ScaleOffset", {"offset": 1, "scale": 4}), ("CastValue", {"data_type": "int16"})]
)
def test_filters_of_later_zarr_versions(name, configuration, ours):
    if not hasattr(zarr.codecs, name):
        pytest.skip(f"this Zarr has no {name}")
    if name == "CastValue":
        pytest.importorskip("cast_value_rs")
    assert_as_without_swsc(FLOATS, FORMAT_3[ours], filters=[getattr(zarr.codecs, name)(**configuration)])


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(("name", "configuration", "values"), FILTERS + FORMAT_2_FILTERS)
def test_format_2(name, configuration, values, order):
    filters = [getattr(numcodecs, name)(**configuration)]
    assert_as_without_swsc(values, {"compressors": Swsc()}, filters=filters, zarr_format=2, order=order)


def test_a_filter_whose_chunk_could_not_be_read_back_is_refused():
    narrowing = wrapped.Quantize(digits=1, dtype="<f8", astype="<f4")
    with pytest.raises(ValueError, match="could not be read back"):
        through(FLOATS, filters=[narrowing], **FORMAT_3["serializer"])


def test_the_recipe_mends_what_the_first_release_stored_behind_bitround(tmp_path):
    names = {"np": np, "zarr": zarr}
    exec(
        re.search(r"^def mend_bitround.*?(?=^```)", (ROOT / "docs/python.md").read_text("utf-8"), re.S | re.M)[0], names
    )
    shutil.copytree(HERE / "rounded.zarr", tmp_path / "old")
    assert zarr.open_array(tmp_path / "old")[0] > 1e9
    names["mend_bitround"](tmp_path / "old", tmp_path / "new")
    assert np.array_equal(zarr.open_array(tmp_path / "new")[:], ROUNDED, equal_nan=True)
    assert zarr.open_array(tmp_path / "new").metadata == zarr.open_array(tmp_path / "old").metadata


NARROW = {
    "serializer": {"serializer": SwscCodec(width=12)},
    "sharded": {"serializer": SwscCodec(width=12), "shards": (8,)},
    "compressor": {"compressors": SwscCompressor(width=12)},
    "format 2": {"compressors": Swsc(width=12), "zarr_format": 2},
}


@pytest.mark.parametrize(("dtype", "fill"), [("u2", 65535), (">i4", -1)])
@pytest.mark.parametrize("ours", NARROW)
def test_a_fill_value_may_be_over_the_width_and_no_other(ours, dtype, fill):
    array = zarr.create_array({}, shape=(10,), chunks=(4,), dtype=dtype, fill_value=fill, **NARROW[ours])
    array[1:] = np.arange(9)
    assert array[:].tolist() == [fill, *range(9)]
    pytest.raises(swsc.Error, array.__setitem__, 9, 5000)
    if ours != "format 2":
        pytest.raises(swsc.Error, array.__setitem__, 5, 5000)


def test_the_compressor_codes_a_chunk_as_its_items(tmp_path):
    values = NUMBERS.astype("<i2")
    zarr.create_array(tmp_path, data=values, chunks=values.shape, compressors=SwscCompressor(level=5))
    codec = json.loads((tmp_path / "zarr.json").read_text())["codecs"][-1]
    assert codec == {"name": "swsc_compressor", "configuration": {"level": 5}}
    assert SwscCompressor.from_dict(codec) == SwscCompressor(level=5) != SwscCodec(level=5)
    chunk = (tmp_path / "c/0/0").read_bytes()
    assert chunk == swsc.compress(values, level=5) and header(chunk)[1] == 16
    assert run_python("import sys, zarr; print(zarr.open_array(sys.argv[1])[:].sum())", tmp_path) == str(values.sum())
    pytest.raises(ValueError, zarr.create_array, {}, shape=(2,), dtype="u1", compressors=SwscCompressor(width=12))


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (WORDS.astype("T"), {"compressors": SwscCompressor()}),
        (NUMBERS, {"compressors": SwscCompressor(), "serializer": zarr.codecs.BytesCodec(endian="big")}),
        (NUMBERS, {"compressors": [zarr.codecs.Crc32cCodec(), SwscCompressor(), zarr.codecs.Crc32cCodec()]}),
        (NUMBERS, {"compressors": [wrapped.Shuffle(), {"name": "swsc_compressor"}]}),
        (NUMBERS, {"compressors": SwscCompressor(), "serializer": SwscCodec()}),
    ],
)
def test_the_compressor_takes_any_bytes(values, options):
    assert_as_without_swsc(values, options)
