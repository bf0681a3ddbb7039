"""`swsc.open`. These tests also run without NumPy."""

import csv
import gzip
import io
import os
import pickle
import random
import tarfile

import pytest
from samples import TEXT, header, tokens

import swsc

DATA = TEXT.encode()


def test_binary_text_and_append_modes(path):
    with swsc.open(path, "x") as file:
        assert isinstance(file, io.BufferedIOBase) and (file.name, file.mode) == (str(path), "wb")
        assert file.write(DATA) == file.tell() == len(DATA)
    with swsc.open(os.fsencode(path), "at", encoding="utf-8", newline="\r\n", coder="ladder") as file:
        file.write("é\n")
    with swsc.open(str(path), "rt", encoding="utf-8") as file:
        assert list(file) == [*TEXT.splitlines(keepends=True), "é\n"]
    with swsc.open(path) as file:
        assert file.read() == DATA + "é\r\n".encode()
    with pytest.raises(FileExistsError):
        swsc.open(path, "xb")
    swsc.open(path, "w").close()
    assert swsc.decompress(path.read_bytes()) == b""


@pytest.mark.parametrize(
    ("mode", "options", "error"),
    [
        ("rw", {}, ValueError),
        ("w+", {}, ValueError),
        ("wbt", {}, ValueError),
        ("wb", {"encoding": "utf-8"}, ValueError),
        ("wt", {"encoding": "no such"}, LookupError),
        ("wb", {"level": 99}, ValueError),
        ("wb", {"levle": 1}, TypeError),
        ("wb", {"output_limit": 1}, ValueError),
        ("rb", {"level": 1}, ValueError),
    ],
)
def test_wrong_arguments_leave_the_file_alone(path, mode, options, error):
    path.write_bytes(b"precious")
    with pytest.raises(error):
        swsc.open(path, mode, **options)
    assert path.read_bytes() == b"precious"


def test_wrong_calls_are_refused():
    for wrong in (3.5, io.StringIO()):
        with pytest.raises(TypeError, match="binary file object"):
            swsc.open(wrong)
    reader, writer = swsc.open(io.BytesIO()), swsc.open(io.BytesIO(), "w")
    for call in (writer.read, writer.readline, lambda: reader.write(b"")):
        pytest.raises(io.UnsupportedOperation, call)
    for file in (reader, writer, reader):
        file.close()
        for call in (file.read, file.tell, file.flush, file.seekable):
            pytest.raises(ValueError, call).match("closed")


def test_reading_and_seeking_are_as_gzip_has_them():
    under = io.BytesIO(b"before" + swsc.compress(DATA[:5000]) + swsc.compress(DATA[5000:]))
    under.seek(6)
    ours, theirs, rng = swsc.open(under), gzip.open(io.BytesIO(gzip.compress(DATA))), random.Random(1)
    for _ in range(300):
        size = rng.randrange(90_000)
        name, *arguments = rng.choice(
            [("read", size), ("readline",), ("readline", 3), ("tell",), ("read",), ("read", 0), ("rewind",)]
            + [("seek", 2 * size), ("seek", size - 45_000, 1), ("seek", -size, 2), ("readinto", bytearray(size))]
        )
        assert getattr(ours, name)(*arguments) == getattr(theirs, name)(*arguments), name
    ours.seek(10)
    assert ours.peek(1)[:1] == ours.read1(1) == DATA[10:11]
    ours.close()
    assert not under.closed


def test_a_writer_seeks_forward_over_zeros(path):
    with swsc.open(path, "wb") as file:
        file.write(b"a")
        assert (file.seek(3), file.seek(2, io.SEEK_CUR)) == (3, 5)
        pytest.raises(OSError, file.seek, 1)
        pytest.raises(ValueError, file.seek, 0, io.SEEK_END)
    assert swsc.decompress(path.read_bytes()) == b"a\0\0\0\0"


def test_the_layout_comes_from_the_first_items_or_the_guess(path):
    with swsc.open(path, "wb") as file:
        assert file.write(tokens(10, "H")) == 20
    assert header(path.read_bytes())[1] == 16
    data = b"odd" + tokens(600_000, "H").tobytes()
    with swsc.open(path, "wb") as file:
        file.writelines(data[at : at + 1001] for at in range(0, len(data), 1001))
    assert swsc.decompress(path.read_bytes()) == data
    assert path.stat().st_size < 1.02 * len(swsc.compress(tokens(600_000, "H")))


@pytest.mark.parametrize("first", [b"a", DATA[:9], tokens().tobytes()[:-1], tokens()], ids=len)
def test_a_flush_sends_every_byte_down_a_pipe(first):
    ends = os.pipe()
    with open(ends[0], "rb") as source, open(ends[1], "wb") as sink:
        reader = swsc.open(source)
        with swsc.open(sink, "wb") as writer:
            for piece in (first, b"\xe6", b"", b"more\n"):
                writer.write(piece)
                writer.flush()
                assert reader.read(len(bytes(piece))) == bytes(piece)
            writer.write(b"12345")
        sink.close()
        reader.seek(2, io.SEEK_CUR)
        assert reader.read() == b"345"


def test_a_cut_file_gives_what_was_flushed_and_then_raises(path):
    with swsc.open(path, "wb") as file:
        file.write(b"one\ntwo\n")
        file.flush()
        with swsc.open(path) as reader:
            assert [reader.readline(), reader.readline()] == [b"one\n", b"two\n"]
            with pytest.raises(swsc.Error, match="cut off"):
                reader.read()


class Stingy(io.RawIOBase):
    """Takes 100 bytes at a time, and fails once."""

    def __init__(self, failing_call):
        self.data, self.calls, self.failing_call = b"", 0, failing_call

    def write(self, data):
        self.calls += 1
        if self.calls == self.failing_call:
            raise OSError("full for now")
        self.data += data[:100]
        return len(data[:100])


@pytest.mark.parametrize("data", [DATA, b"odd" + tokens().tobytes()], ids=len)
@pytest.mark.parametrize("failing_call", [1, 3])
def test_short_and_failed_writes_lose_nothing(data, failing_call):
    sink = Stingy(failing_call)
    with swsc.open(sink, "wb") as file:
        file.write(data)
        with pytest.raises(OSError, match="full for now"):
            file.flush()
    assert swsc.decompress(sink.data) == data


def test_a_forgotten_file_is_finished(path):
    swsc.open(path, "wb").write(b"kept")
    assert swsc.decompress(path.read_bytes()) == b"kept"


@pytest.mark.parametrize("kind", [":", "|"])
def test_tarfile(path, kind):
    members = {"text": DATA, "ids": tokens().tobytes()}
    with swsc.open(path, "wb") as file, tarfile.open(fileobj=file, mode="w" + kind) as archive:
        for name, data in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    with swsc.open(path) as file, tarfile.open(fileobj=file, mode=f"r{kind}*") as archive:
        infos = archive.getmembers()[::-1] if kind == ":" else archive
        assert {info.name: archive.extractfile(info).read() for info in infos} == members


def test_pickle(path):
    values = [{"a": 1}, tokens(), bytearray(DATA)]
    with swsc.open(path, "wb") as file:
        for value in values:
            pickle.dump(value, file, protocol=5)
    with swsc.open(path) as file:
        assert [pickle.load(file) for _ in values] == values
        pytest.raises(EOFError, pickle.load, file)


def test_csv(path):
    rows = [[str(number), "two\r\nlines", "宽"] for number in range(500)]
    with swsc.open(path, "wt", encoding="utf-16", newline="") as file:
        csv.writer(file).writerows(rows)
    with swsc.open(path, "rt", encoding="utf-16", newline="") as file:
        assert list(csv.reader(file)) == rows
