"""`open(log=True)` and `recover`. These tests also run without NumPy."""

import errno
import io
import logging
import os
import random
import signal
import subprocess
import sys
import threading
import tracemalloc

import pytest
from samples import TEXT, header, run_python, tokens

import swsc

LINES = TEXT.encode().splitlines(keepends=True)
CHECKED = 8
CODERS = [{}, {"coder": "ladder"}, {"coder": "shannon"}, {"coder": "shannon-escape"}]
PRIMERS = [{"primer": swsc.compress(b"".join(LINES[:99]), layout=layout)} for layout in ("utf8", "u8")]


def write_log(records, **options):
    """A log that was never closed, and its length after each flush."""
    file, ends = io.BytesIO(), []
    with swsc.open(file, "wb", log=True, **options) as log:
        for record in records:
            log.write(record)
            log.flush()
            ends.append(file.tell())
        return file.getvalue(), ends


def recover(stream, **options):
    return swsc.recover(io.BytesIO(stream), **options)


@pytest.mark.parametrize("options", CODERS + PRIMERS)
def test_a_torn_flush_is_whole_or_absent(options):
    records, rng = LINES[:5], random.Random(1)
    (stream, ends), primer = write_log(records, **options), options.get("primer")
    next_run = write_log([b"again\n"], **options)[0]
    for cut in range(ends[-2], ends[-1] + 1):
        for rest in (b"", bytes(99), b"\xff" * 99, rng.randbytes(99)):
            torn = stream[:cut] + rest
            kept = records if torn.startswith(stream) else records[:-1]
            parts = recover(torn + next_run, primer=primer)
            assert [part for part in parts if part.data] == [swsc.Content(data, True) for data in [*kept, b"again\n"]]


def test_a_flush_holds_back_no_byte():
    records = [tokens(3), b"a", b"\xe6", b"\xb8\xa9\xf0\x9f\x98"]
    assert [part.data for part in recover(write_log(records)[0])] == [*map(bytes, records), b""]


def test_a_flush_that_splits_a_symbol_of_the_primer_is_refused_and_loses_nothing(path):
    primer = swsc.compress(tokens())
    with swsc.open(path, "wb", log=True, primer=primer) as log:
        log.write(b"12345")
        pytest.raises(ValueError, log.flush).match("primer's are u32")
        log.write(b"678")
        log.flush()
        assert next(swsc.recover(path, primer=primer)).data == b"12345678"
        log.write(b"9")
    assert swsc.decompress(path.read_bytes(), primer=primer) == b"123456789"


@pytest.mark.parametrize(
    ("mode", "options", "width"),
    [
        ("xb", {}, 8),
        ("ab", {"layout": "u32", "width": 17}, 17),
        ("wt", {"encoding": "UTF8"}, 21),
        ("at", {"encoding": "cp1251"}, 8),
        ("wt", {"encoding": "utf-8", "layout": "u8"}, 8),
        ("wt", {"encoding": "utf-8", "lambda_": 1}, 8),
    ],
)
def test_the_layout_is_fixed_from_the_start(path, mode, options, width):
    with swsc.open(path, mode, log=True, **options) as log:
        log.write("хорошо" if "t" in mode else tokens(9))
    kind, found, _ = header(path.read_bytes())
    assert (kind & CHECKED, found) == (CHECKED, width)
    assert list(swsc.recover(path)) == [swsc.Content(swsc.decompress(path.read_bytes()), True)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_logging_goes_on_after_each_crash(path, encoding):
    swsc.open(path, "at", encoding=encoding, log=True).close()
    program = """
        import logging, os, sys, swsc
        stream = swsc.open(sys.argv[1], "at", encoding=sys.argv[2], log=True)
        logging.basicConfig(stream=stream, format="%(message)s", level=logging.INFO)
        logging.info("run %s: \\u6e29", sys.argv[3])
        logging.info("torn")
        os._exit(0)
    """
    for run in range(3):
        run_python(program, path, encoding, run)
        os.truncate(path, path.stat().st_size - 1 - run)
    assert swsc.recover(path).read() == "run 0: 温\nrun 1: 温\nrun 2: 温\n".encode(encoding)


def test_each_record_reaches_the_file(path):
    with swsc.open(path, "wt", encoding="utf-8", errors="surrogateescape", newline="", log=True) as log:
        handler, expected = logging.StreamHandler(log), b""
        handler.terminator = ""
        for message in ("温度\n", "half \udce6", "more\n"):
            handler.emit(logging.makeLogRecord({"msg": message}))
            expected += message.encode(errors="surrogateescape")
            assert swsc.recover(path).read() == expected


@pytest.mark.parametrize("options", [{}, PRIMERS[0]])
def test_damage_costs_one_frame(options):
    stream, _ = write_log(LINES, frame_symbols=2000, **options)
    middle = len(stream) // 2
    lines = list(recover(stream[:middle] + b"bad" + stream[middle + 3 :], **options).lines())
    lost = [at for at, line in enumerate(LINES) if line not in lines]
    assert 0 < len(lost) < 250 and lines == LINES[: lost[0]] + LINES[lost[-1] + 1 :]


@pytest.mark.parametrize(
    ("mode", "options", "words"),
    [("rb", {}, "recover"), ("wb", {"threads": 2}, "threads="), ("wb", {"frame_symbols": 0}, "at least 1")],
)
def test_wrong_settings_leave_the_log_alone(path, mode, options, words):
    path.write_bytes(b"precious")
    pytest.raises(ValueError, swsc.SwscFile, path, mode, log=True, **options).match(words)
    assert path.read_bytes() == b"precious"


@pytest.mark.parametrize("options", CODERS + PRIMERS[:1])
def test_a_compressor_checks_its_flushes(options):
    compressor, primer = swsc.Compressor(checked_flushes=True, **options), options.get("primer")
    for _ in range(2):
        stream = b"".join(compressor.compress(line, compressor.FLUSH_BLOCK) for line in LINES[:3])
        assert recover(stream[:-1] + b"junk", primer=primer).read() == b"".join(LINES[:2])
        decompressor = swsc.Decompressor(primer=primer)
        assert decompressor.decompress(stream + compressor.flush() + stream) == b"".join(LINES[:3])
        assert (decompressor.eof, decompressor.unused_data) == (True, stream)
    pytest.raises(ValueError, swsc.Compressor, checked_flushes=True, threads=1).match("not seekable")


def test_gaps_have_their_place_and_cause():
    whole, primed = swsc.compress(b"whole"), swsc.compress(b"x", **PRIMERS[0])
    for between, cause in ((bytes(50), "fill"), (b"junk", "junk"), (primed, "unreadable")):
        first, gap, last = recover(whole + between + whole)
        assert first == last == swsc.Content(b"whole", True)
        assert (gap.start, gap.end, gap.cause, gap.data) == (len(whole), len(whole + between), cause, b"")
    assert "primer=" in str(gap)
    assert [gap.cause for gap in recover(b"")] == ["cut"]


def test_the_end_of_a_plain_frame_is_not_checked_and_a_gap_ends_its_line():
    cut = swsc.Compressor(coder="ladder").compress(b"one\ntw", swsc.Compressor.FLUSH_BLOCK)
    assert next(recover(cut)) == swsc.Content(b"one\ntw", False)
    assert list(recover(cut + write_log([b"thr", b"ee\r\nfour"])[0]).lines()) == [
        b"one\n",
        b"tw",
        b"three\r\n",
        b"four",
    ]


def test_the_limits_hold():
    stream, _ = write_log(LINES[:9])
    assert "memory_limit=" in str(*recover(stream, memory_limit=1000))
    parts, content = recover(stream, output_limit=100), b""
    with pytest.raises(swsc.Error, match="output_limit="):
        for part in parts:
            content += part.data
    assert content == b"".join(LINES)[:100] and list(parts) == []


def test_memory_is_bounded_and_the_file_is_read_lazily():
    file = io.BytesIO(write_log([random.Random(1).randbytes(1 << 16)] * 8, frame_symbols=1)[0] * 20)
    tracemalloc.start()
    try:
        parts = swsc.recover(file)
        assert len(next(parts).data) == 1 << 16 and file.tell() < 1 << 18
        assert sum(len(part.data) for part in parts) == 159 << 16
        assert tracemalloc.get_traced_memory()[1] < 1 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("blocking", [True, False])
@pytest.mark.parametrize("buffering", [0, -1])
def test_it_follows_a_pipe(blocking, buffering):
    ends = os.pipe()
    os.set_blocking(ends[0], blocking)
    with open(ends[0], "rb", buffering) as source, open(ends[1], "wb") as sink:
        lines = swsc.recover(source).lines()
        with swsc.open(sink, "wb", log=True) as log:
            for line in LINES[:500]:
                log.write(line)
                log.flush()
                assert next(lines) == line
        closer = threading.Timer(0.05, sink.close)
        closer.start()
        assert list(lines) == [] and not source.closed
        closer.join()


def test_an_error_from_the_file_comes_after_the_content():
    class Failing(io.BytesIO):
        def read(self, size):
            raise OSError(errno.EIO, "bad sector")

    parts = swsc.recover(Failing(swsc.Compressor().compress(b"kept", swsc.Compressor.FLUSH_BLOCK)))
    assert [next(parts).data, next(parts).cause] == [b"kept", "cut"]
    pytest.raises(OSError, next, parts).match("bad sector")


def test_opening_and_closing(path):
    pytest.raises(FileNotFoundError, swsc.recover, path)
    pytest.raises(TypeError, swsc.recover, io.StringIO())
    path.write_bytes(write_log(LINES[:2])[0])
    with swsc.recover(path) as parts:
        assert next(parts).data == LINES[0]
    pytest.raises(ValueError, next, parts).match("closed")


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/zero and signals")
@pytest.mark.parametrize("source", ["/dev/zero", "/dev/stdin"])
def test_ctrl_c_stops_it(source):
    program = f"import swsc\ntry: parts = swsc.recover({source!r}); print(flush=True); parts.read()\n"
    program += "except KeyboardInterrupt: print('stopped')"
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        threading.Timer(0.1, child.send_signal, [signal.SIGINT]).start()
        assert child.stdout.read() == b"stopped\n"


def test_a_read_that_raises_leaves_its_content():
    class BadSector(io.BytesIO):
        def read1(self, size):
            if data := super().read1(size):
                return data
            raise OSError(errno.EIO, "bad sector")

    file = io.BytesIO()
    with swsc.open(file, "wb", log=True) as log:
        for line in (b"one\n", b"two\n"):
            log.write(line)
            log.flush()
        recovery = swsc.recover(BadSector(file.getvalue()))
    with pytest.raises(OSError, match="bad sector"):
        recovery.read()
    assert (recovery.read(), recovery.read()) == (b"one\ntwo\n", b"")
