"""The GIL, Ctrl-C, failed allocations and imports. Each test has an interpreter of its own."""

import threading

import pytest
from samples import ROOT, run_python

import swsc

# Gigabytes of zeros that take no memory, and a stream of 8 MiB of them to repeat.
ENDLESS = """
    import io, mmap, os, resource, signal, threading, swsc
    zeros = mmap.mmap(-1, 1 << 35, flags=mmap.MAP_PRIVATE, prot=mmap.PROT_READ)
    frame = swsc.compress(bytes(1 << 23), layout="u64", threads=1)
"""


@pytest.mark.parametrize(
    "call",
    [
        "swsc.compress(zeros)",
        "swsc.compress(zeros, layout='u8', threads=2)",
        "swsc.Compressor().compress(zeros)",
        "swsc.open(io.BytesIO(), 'wb').write(zeros)",
        "swsc.decompress(frame * 1000)",
        "swsc.decompress(frame * 1000, threads=2)",
        "swsc.open(io.BytesIO(frame * 10_000)).seek(0, 2)",
        "swsc.load(io.BytesIO(frame * 1000))",
    ],
)
def test_another_thread_runs_and_ctrl_c_is_answered(call):
    code = f"""
    swsc.load
    began = resource.getrusage(resource.RUSAGE_SELF).ru_utime
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        {call}
    except KeyboardInterrupt:
        print(resource.getrusage(resource.RUSAGE_SELF).ru_utime - began)
    """
    # CPU seconds, which a busy machine does not add to. Each call would take several times as many.
    assert float(run_python(ENDLESS + code)) < 2


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_does_not_wait_for_a_slow_frame(threads):
    # The timer counts CPU time, so it goes off inside the first frame, which takes seconds of it.
    code = f"""
    import random, signal, time, swsc
    data = random.Random(1).randbytes(1 << 24).translate(b"abcd" * 64) * 3
    signal.signal(signal.SIGPROF, signal.default_int_handler)
    began = time.process_time()
    signal.setitimer(signal.ITIMER_PROF, 0.3)
    try:
        swsc.compress(data, layout="u8", level=9, threads={threads}, frame_symbols=1 << 24)
    except KeyboardInterrupt:
        pass
    print(time.process_time() - began)
    """
    assert float(run_python(code)) < 2


def test_a_slow_writer_that_is_left_open_is_finished_at_exit(path):
    run_python("import sys, swsc; kept = swsc.open(sys.argv[1], 'w', level=9, threads=2); kept.write(b'kept')", path)
    assert swsc.decompress(path.read_bytes()) == b"kept"


def test_a_forked_child_leaves_a_writer_with_threads_alone(path):
    code = """
    import os, sys, warnings, swsc
    warnings.simplefilter("ignore")
    os.dup2(1, 2)
    writer = swsc.ArrayWriter(sys.argv[1], "u1", threads=2)
    writer.append(memoryview(bytes(1 << 22)))
    if os.fork() == 0:
        try:
            writer.append([1])
        except RuntimeError as error:
            print(error)
        sys.exit()
    os.wait()
    writer.close()
    """
    assert run_python(code, path) == "a writer with threads cannot go on after a fork"
    assert len(swsc.Array(path)) == 1 << 22


def test_threads_that_cannot_start_are_done_without(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert swsc.decompress(swsc.compress(b"alone", level=9, threads=2), threads=2) == b"alone"


@pytest.mark.parametrize("call", ["swsc.compress(data)", "swsc.decompress(stream)"])
def test_the_gil_is_released_while_coding(call):
    # With no switches forced, the other thread counts only while this one lets go.
    code = f"""
    import sys, threading, time, swsc
    data = memoryview(bytes(range(256)) * 40_000).cast("H")
    stream, ticks = swsc.compress(data), []
    sys.setswitchinterval(1000)
    threading.Thread(target=lambda: [ticks.append(time.sleep(0.0001)) for _ in iter(int, 1)], daemon=True).start()
    for attempt in range(100):
        before = len(ticks)
        {call}
        if len(ticks) > before:
            print("released")
            break
    """
    assert run_python(code) == "released"


@pytest.mark.parametrize(
    "call",
    [
        "swsc.decompress(frame * 1000)",
        "swsc.decompress(frame * 1000, threads=2)",
        "swsc.open(io.BytesIO(frame * 1000)).read()",
        "swsc.compress(b'x', layout='u64', window=1 << 26)",
    ],
)
def test_a_failed_allocation_is_an_exception(call):
    code = f"""
    import io, pathlib, resource, swsc
    frame = swsc.compress(bytes(1 << 23), layout="u64", threads=1)
    pages = int(pathlib.Path("/proc/self/statm").read_text().split()[0])
    resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + (60 << 20), -1))
    try:
        {call}
    except MemoryError:
        print(swsc.decompress(swsc.compress(b"alive")).decode())
    """
    assert run_python(code) == "alive"


def test_importing_loads_nothing_optional():
    code = "import sys, swsc; swsc.compress(b'x'); print({'numpy', 'fsspec', 'zarr', 'numcodecs'} & set(sys.modules))"
    assert run_python(code) == "set()"


def test_arrays_say_that_they_need_numpy():
    code = """
    import sys
    sys.modules["numpy"] = None
    from swsc import *
    import swsc
    try:
        swsc.save
    except ImportError as error:
        print(decompress(compress(b"fine:")).decode(), error)
    """
    assert run_python(code) == "fine: swsc.save needs NumPy: pip install numpy"


def test_the_version_is_the_crates():
    assert f'\nversion = "{swsc.__version__}"\n' in (ROOT / "Cargo.toml").read_text().partition("\n[dependencies]")[0]


@pytest.mark.parametrize(
    "call",
    [
        "array[::5000]",
        "swsc.Array(Slow(stream))",
        "swsc.load(Slow(stream), threads=2)",
        "swsc.open(Slow(stream)).read()",
        "log.write(stream), log.flush()",
        "swsc.save(Slow(), array, level=9)",
    ],
)
def test_python_exits_while_a_daemon_thread_is_in_a_file_object(call):
    # The last object to go keeps Python exiting until the daemon has asked for the GIL.
    code = f"""
    import io, threading, time, numpy as np, swsc
    entered = threading.Event()
    def slowly(method):
        def call(*arguments):
            if threading.current_thread() is not threading.main_thread():
                entered.set()
                time.sleep(0.002)
            return method(*arguments)
        return call
    class Slow(io.BytesIO):
        read, read1, write = map(slowly, (io.BytesIO.read, io.BytesIO.read1, io.BytesIO.write))
    class Last:
        def __del__(self, sleep=time.sleep):
            sleep(0.1)
    swsc.save(file := Slow(), np.arange(100_000), frame_symbols=512)
    array, stream, log, swsc.last = swsc.Array(file), file.getvalue(), swsc.open(Slow(), "wb"), Last()
    def work():
        while True:
            {call}
    threading.Thread(target=work, daemon=True).start()
    entered.wait()
    time.sleep(0.03)
    print("exiting")
    """
    assert run_python(code) == "exiting"


def test_python_exits_after_ctrl_c_in_a_slow_frame():
    code = """
    import io, random, signal, swsc
    file = swsc.open(io.BytesIO(), "wb", layout="u8", level=9, frame_symbols=1 << 24)
    file.write(random.Random(1).randbytes(1 << 23).translate(b"abcd" * 64))
    signal.signal(signal.SIGPROF, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_PROF, 0.1)
    try:
        file.flush()
    except KeyboardInterrupt:
        print("interrupted")
    """
    assert run_python(code) == "interrupted"


@pytest.mark.parametrize("child", ["sys.exit()", "pass"])
def test_a_forked_child_leaves_its_parents_array_alone(path, child):
    code = f"""
    import os, sys, warnings, swsc
    warnings.simplefilter("ignore", DeprecationWarning)
    with swsc.ArrayWriter(sys.argv[1]) as writer:
        writer.append([1])
        if os.fork() == 0:
            {child}
        else:
            assert os.wait()[1] == 0 and not os.path.exists(sys.argv[1])
            writer.append([2])
    """
    run_python(code, path)
    assert swsc.load(path).tolist() == [1, 2]
