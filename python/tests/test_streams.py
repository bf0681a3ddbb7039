"""Files that are cut, non-blocking, forked or shared by threads. These tests also run without NumPy."""

import contextlib
import io
import os
import pickle
import random
import threading
import zipfile

import pytest
from samples import TEXT, run_python, tokens

import swsc

NOISE = random.Random(1).randbytes(1 << 20)


def cut_after(content):
    file = io.BytesIO()
    with swsc.open(file, "wb", layout="u8") as writer:
        writer.write(content)
        writer.flush()
        return file.getvalue()


def read_into(file):
    room = bytearray(5000)
    return room[: file.readinto(room)]


READS = {
    "read": lambda file: file.read(5000),
    "large read": lambda file: file.read(1 << 20),
    "read1": lambda file: file.read1(5000),
    "readinto": read_into,
    "readline": lambda file: file.readline(),
}
CONTENT = TEXT.encode() + b"no end of line"
FLIPPED = swsc.compress(b"the next frame")[:-1] + b"?"


@pytest.mark.parametrize("read", READS)
@pytest.mark.parametrize("stream", [cut_after(CONTENT), swsc.compress(CONTENT) + b"junk"], ids=["cut", "junk"])
def test_every_read_gives_all_that_comes_before_the_error(stream, read):
    file, found = swsc.open(io.BytesIO(stream)), b""
    for whole in (file.read, file.readlines):
        pytest.raises(swsc.Error, whole)
        assert file.tell() == 0
    with pytest.raises(swsc.Error):
        while piece := READS[read](file):
            found += piece
    assert found == CONTENT and file.tell() == len(CONTENT)
    pytest.raises(swsc.Error, READS[read], file)


def test_one_read_gives_nothing_of_a_frame_that_it_found_damaged():
    file = swsc.open(io.BytesIO(swsc.compress(b"sound") + FLIPPED))
    assert file.read(99) == b"sound"
    pytest.raises(swsc.Error, file.read, 99).match("damaged")
    pytest.raises(swsc.Error, swsc.open(io.BytesIO(FLIPPED), "rt", encoding="ascii").read, 99).match("damaged")


def test_seeking_in_a_cut_file():
    file = swsc.open(io.BytesIO(cut_after(CONTENT)))
    pytest.raises(swsc.Error, file.read)
    assert (file.read(5), file.seek(2), file.read(5)) == (CONTENT[:5], 2, CONTENT[2:7])
    pytest.raises(swsc.Error, file.seek, 0, io.SEEK_END)
    assert file.tell() == len(CONTENT)
    pytest.raises(swsc.Error, file.read, 1)
    assert (file.seek(9), file.read(5)) == (9, CONTENT[9:14])


@pytest.mark.parametrize("size", [777, 1 << 20])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-32"])
def test_text_that_is_cut_inside_a_character(encoding, size):
    stream, found = cut_after((TEXT + "宽").encode(encoding)[:-1]), ""
    with swsc.open(io.BytesIO(stream), "rt", encoding=encoding) as file, pytest.raises(swsc.Error, match="cut off"):
        while piece := file.read(size):
            found += piece
    assert found == TEXT


def test_a_read_that_the_file_fails_can_be_made_again():
    class Flaky(io.BytesIO):
        calls = 0

        def read1(self, size):
            self.calls += 1
            if self.calls == 3:
                raise TimeoutError
            return super().read1(size)

    file = swsc.open(Flaky(swsc.compress(NOISE, layout="u8")))
    pytest.raises(TimeoutError, file.read, len(NOISE))
    assert file.read(len(NOISE)) == NOISE


@contextlib.contextmanager
def non_blocking_pipe(buffering):
    ends = os.pipe()
    for end in ends:
        os.set_blocking(end, False)
    with open(ends[0], "rb", buffering) as source, open(ends[1], "wb", buffering) as sink:
        yield source, sink


@pytest.mark.parametrize("read", [*READS.values(), lambda file: file.read()])
@pytest.mark.parametrize("buffering", [0, -1])
def test_reading_a_non_blocking_pipe(buffering, read):
    stream, found = swsc.compress(CONTENT), b""
    with non_blocking_pipe(buffering) as (source, sink):
        file = swsc.open(source)
        for at in range(0, len(stream), 1000):
            with pytest.raises(BlockingIOError):
                while piece := read(file):
                    found += piece
            os.write(sink.fileno(), stream[at : at + 1000])
        sink.close()
        assert found + file.read() == CONTENT


@pytest.mark.parametrize("options", [{}, {"layout": "u8"}, {"level": 5, "frame_symbols": 9999}])
@pytest.mark.parametrize("buffering", [0, -1])
def test_writing_a_non_blocking_pipe(buffering, options):
    stream, rest, refusals = b"", memoryview(NOISE * 3), 0
    with non_blocking_pipe(buffering) as (source, sink):
        file = swsc.open(sink, "wb", **options)
        while not file.closed:
            try:
                rest = rest[file.write(rest) :] if rest else file.close()
            except BlockingIOError as error:
                rest, refusals = rest and rest[error.characters_written :], refusals + 1
                stream += source.read() or b""
        stream += source.read() or b""
    assert refusals and swsc.decompress(stream) == NOISE * 3


@pytest.mark.parametrize("buffering", [0, -1])
def test_text_waits_for_a_non_blocking_pipe(buffering):
    found = []
    with non_blocking_pipe(buffering) as (source, sink):
        os.set_blocking(source.fileno(), True)
        reader = threading.Thread(target=lambda: found.append(source.read()))
        reader.start()
        with sink, swsc.open(sink, "wt", encoding="ascii", layout="u8") as file:
            file.write(NOISE.hex())
        reader.join()
    assert swsc.decompress(found[0]).decode() == NOISE.hex()


@pytest.mark.parametrize("child", ["pass", "log.flush()", "log.close()"])
@pytest.mark.parametrize("opening", ["'wb'", "'wb', layout='u8'", "'wb', level=9, threads=2", "'wt', encoding='ascii'"])
def test_a_forked_child_leaves_its_parents_stream_alone(path, opening, child):
    code = f"""
    import os, sys, warnings, swsc
    warnings.simplefilter("ignore", DeprecationWarning)
    log = swsc.open(sys.argv[1], {opening})
    write = lambda text: log.write(text if hasattr(log, "encoding") else text.encode())
    write("flushed ")
    log.flush()
    write("held ")
    if os.fork() == 0:
        {child}
        sys.exit()
    assert os.wait()[1] == 0
    write("later")
    log.close()
    """
    run_python(code, path)
    assert swsc.decompress(path.read_bytes()) == b"flushed held later"


@pytest.mark.parametrize(("mode", "prefix"), [("wb", "b"), ("wt", "")])
def test_a_child_that_writes_takes_the_stream_over(path, mode, prefix):
    code = f"""
    import os, sys, swsc
    log = swsc.open(sys.argv[1], "{mode}")
    log.write({prefix}"parent, ")
    if os.fork():
        os._exit(os.wait()[1])
    log.write({prefix}"daemon")
    """
    run_python(code, path)
    assert swsc.decompress(path.read_bytes()) == b"parent, daemon"


@pytest.mark.parametrize("mode", ["wb", "ab"])
@pytest.mark.parametrize("first", ["parent", "child"])
def test_after_a_fork_the_second_process_to_write_is_refused(path, mode, first):
    code = f"""
    import contextlib, os, sys, swsc
    log = swsc.open(sys.argv[1], "{mode}", log=True)
    log.write(b"start ")
    log.flush()
    wait, signal = os.pipe()
    name = "parent" if os.fork() else "child"
    if name != "{first}":
        os.read(wait, 1)
    try:
        log.write(name.encode())
        log.flush()
    except RuntimeError as error:
        print(error, flush=True)
    with contextlib.suppress(RuntimeError):
        log.close()
    os.write(signal, b"!")
    if name == "parent":
        assert os.wait()[1] == 0
    """
    assert run_python(code, path).startswith("another process has written to")
    assert swsc.decompress(path.read_bytes()) == b"start " + first.encode()


@pytest.mark.parametrize("call", ["read", "readline", "readinto"])
def test_seeking_is_right_after_an_error_that_passes(call):
    class Flaky(io.BytesIO):
        reads = 0

        def read1(self, size):
            self.reads += 1
            if self.reads == 3:
                raise TimeoutError
            return super().read1(3000)

    line = NOISE[:30_000].hex().encode()
    for target in (0, 2000, 8000, 20_000):
        with swsc.open(Flaky(swsc.compress(line, layout="u8", coder="ladder"))) as file:
            with pytest.raises(TimeoutError):
                getattr(file, call)(bytearray(50_000) if call == "readinto" else 50_000)
            assert file.read(10) == line[:10]
            assert file.seek(target) == target and file.read(10) == line[target : target + 10]


def test_tell_does_not_wait_for_another_threads_write():
    entered, go_on = threading.Event(), threading.Event()

    class Slow(io.BytesIO):
        def write(self, data):
            entered.set()
            go_on.wait()
            return super().write(data)

    with swsc.open(Slow(), "wb") as file:
        file.write(b"held")
        writer = threading.Thread(target=file.write, args=(NOISE,))
        writer.start()
        entered.wait()
        during = file.tell()
        go_on.set()
        writer.join()
        assert (during, file.tell()) == (4, 4 + len(NOISE))


def test_a_second_thread_may_ask_about_a_busy_stream():
    content = tokens().tobytes() * 200
    stream, decompressor, file = swsc.compress(tokens()) * 200, swsc.Decompressor(), swsc.open(io.BytesIO(), "wb")
    reader = swsc.open(io.BytesIO(stream))
    for work, ask, answer in [
        (lambda: file.write(content), file.tell, len(content)),
        (reader.read, reader.tell, len(content)),
        (
            lambda: decompressor.decompress(swsc.compress(content, layout="u32")),
            lambda: (decompressor.eof, decompressor.needs_input, decompressor.unused_data),
            (True, False, b""),
        ),
    ]:
        worker = threading.Thread(target=work)
        worker.start()
        while worker.is_alive():
            ask()
            worker.join(0.001)
        assert ask() == answer


def test_small_writes_at_a_high_level_share_their_threads(monkeypatch):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda thread: started.append(thread) or start(thread))
    options, content = {"level": 5, "threads": 1, "layout": "u32"}, tokens().tobytes() * 30
    with swsc.open(whole := io.BytesIO(), "wb", **options) as file:
        for at in range(0, len(content), 400):
            file.write(content[at : at + 400])
        assert file.tell() == len(content)
    with swsc.open(flushed := io.BytesIO(), "wb", **options) as file:
        for at in range(0, 4000, 400):
            file.write(content[at : at + 400])
            file.flush()
    assert len(started) <= 3
    assert whole.getvalue() == swsc.compress(content, **options)
    assert swsc.decompress(flushed.getvalue()) == content[:4000]


def test_zipfile_writes_and_reads(path):
    with swsc.open(path, "wb") as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("text", TEXT)
        archive.writestr("noise", NOISE)
        assert file.seek(file.tell()) == file.tell()
    with swsc.open(path) as file, zipfile.ZipFile(file) as archive:
        assert (archive.read("noise"), archive.read("text").decode()) == (NOISE, TEXT)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf_16", "UTF-32"])
def test_appended_text_has_one_byte_order_mark(path, encoding):
    for start in (None, b"", swsc.compress(b"")):
        path.unlink(missing_ok=True) if start is None else path.write_bytes(start)
        for line in ("a\n", "b\n"):
            with swsc.open(path, "at", encoding=encoding) as file:
                file.write(line)
        with open(path, "ab") as under, swsc.open(under, "at", encoding=encoding) as file:
            file.write("c\n")
        assert swsc.decompress(path.read_bytes()) == "a\nb\nc\n".encode(encoding)


def test_appended_text_keeps_the_byte_order(path):
    path.write_bytes(swsc.compress("\ufeffa".encode("utf-16-be")))
    with swsc.open(path, "at", encoding="utf-16") as file:
        file.write("b")
    assert swsc.decompress(path.read_bytes()).decode("utf-16") == "ab"


def test_a_pickle_buffer_with_gaps_is_refused():
    with swsc.open(io.BytesIO(), "wb") as file:
        pytest.raises(BufferError, file.write, pickle.PickleBuffer(memoryview(NOISE)[::2]))
