"""An `Array` knows its file from one that replaces it, at a path or a URL, and many of them share one bound."""

import functools
import http.server
import multiprocessing
import os
import pickle
import platform
import re
import shutil
import threading
import zlib

import dask.array
import fsspec
import numpy as np
import pytest
from samples import run_python, tokens

import swsc

FRAME = 64
# Few frames, more than are looked at on opening, and more than are looked at for a pickle.
FRAME_COUNTS = [1, 100, 1100]


def write(place, frames, value):
    """Files of one size and one index, which differ in one item."""
    values = np.zeros(frames * FRAME, np.uint16)
    middle = frames // 2 * FRAME + FRAME // 2 + (FRAME if frames > 2 else 0)
    values[middle] = 1000 + value
    swsc.save(place, values, frame_symbols=FRAME, coder="ladder")
    return middle


class Ranges(http.server.SimpleHTTPRequestHandler):
    """Serves a folder with ranges and ETags, and counts the bytes that it sends."""

    def do_HEAD(self):
        self.answer()

    def do_GET(self):
        content = self.answer()
        self.server.sent += len(content) if "Range" in self.headers else 0
        self.wfile.write(content)

    def answer(self):
        with open(self.translate_path(self.path), "rb") as file:
            whole = file.read()
        found = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        content = whole[int(found[1]) : int(found[2]) + 1] if found else whole
        self.send_response(206 if found else 200)
        self.send_header("Content-Length", len(content))
        self.send_header("ETag", f'"{zlib.adler32(whole)}"')
        self.end_headers()
        return content

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(path):
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Ranges, directory=path.parent)) as server:
        server.url, server.sent = f"http://127.0.0.1:{server.server_port}/{path.name}", 0
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture(params=["path", "file", "file URL", "memory URL", "memory, unopened", "HTTP URL", "HTTP file"])
def places(request, path, server):
    """Where to save, and a function that gives what `Array` takes."""
    memory = f"memory://{path}"
    return {
        "path": (path, lambda: path),
        "file": (path, lambda: open(path, "rb")),
        "file URL": (path.as_uri(), path.as_uri),
        "memory URL": (memory, lambda: memory),
        "memory, unopened": (memory, lambda: fsspec.open(memory)),
        "HTTP URL": (path, lambda: server.url),
        "HTTP file": (path, lambda: fsspec.open(server.url).open()),
    }[request.param]


@pytest.mark.parametrize("frames", FRAME_COUNTS)
def test_a_pickle_refuses_a_replaced_file(places, frames):
    target, source = places
    middle = write(target, frames, 1)
    pickled_early, pickled_late = swsc.Array(source()), swsc.Array(source())
    early = pickle.dumps(pickled_early)
    assert pickle.loads(early)[middle] == 1001
    write(target, frames, 2)
    new = swsc.Array(source())
    assert new._outline() == pickled_early._outline() and new[middle] == 1002
    for pickled in (early, pickle.dumps(pickled_late)):
        pytest.raises(swsc.Error, pickle.loads, pickled).match("has changed")
    assert dask.base.tokenize(new) == dask.base.tokenize(new) != dask.base.tokenize(pickled_early)


@pytest.mark.parametrize("frames", FRAME_COUNTS)
def test_dask_tells_two_versions_apart(path, frames):
    versions = []
    for value in (1, 4):
        write(path, frames, value)
        versions.append(dask.array.from_array(swsc.Array(path)))
        os.utime(path, ns=(0, 0))
    assert (versions[1] - versions[0]).sum().compute(scheduler="sync") == 3


@pytest.mark.parametrize("frames", FRAME_COUNTS[:2])
def test_content_decides_for_a_file_of_few_frames(path, frames):
    other = path.with_name("other")
    middle = write(path, frames, 1)
    os.utime(path, ns=(0, 0))
    pickled = pickle.dumps(swsc.Array(path))
    write(other, frames, 2)
    original = path.read_bytes()
    shutil.copyfile(other, path)
    os.utime(path, ns=(0, 0))
    pytest.raises(swsc.Error, pickle.loads, pickled).match("has changed")
    other.write_bytes(original)
    other.replace(path)
    assert pickle.loads(pickled)[middle] == 1001


def test_another_machine_may_have_its_own_copy_of_a_large_file(path, monkeypatch):
    middle = write(path, FRAME_COUNTS[-1], 1)
    pickled = pickle.dumps(swsc.Array(path))
    write(path, FRAME_COUNTS[-1], 1)
    monkeypatch.setattr(platform, "node", lambda: "another")
    assert pickle.loads(pickled)[middle] == 1001


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_opens_a_url_anew_and_only_if_it_is_the_same(path, server):
    def read_in_child():
        near, far = multiprocessing.Pipe()

        def read():
            try:
                far.send(int(array[middle]))
            except Exception as error:
                far.send(str(error))

        child = multiprocessing.get_context("fork").Process(target=read)
        child.start()
        child.join()
        return near.recv()

    middle = write(path, 100, 1)
    array = swsc.Array(server.url)
    assert read_in_child() == 1001
    write(path, 100, 2)
    assert "has changed" in read_in_child()


def test_a_url_fetches_only_what_is_read(path, server):
    values = np.random.default_rng(0).integers(1 << 16, size=500_000, dtype=np.uint16)
    swsc.save(path, values, frame_symbols=4096)
    array = swsc.Array(server.url, storage_options={"headers": {"User-Agent": "test"}})
    assert np.array_equal(array[300_000:300_100], values[300_000:300_100]) and server.url in repr(array)
    assert 0 < server.sent < path.stat().st_size / 20
    assert np.array_equal(swsc.load(server.url), values)
    pytest.raises(ValueError, swsc.Array, path, storage_options={"anon": True}).match("only for a URL")


def test_a_path_that_looks_like_a_url(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("logs:")
    swsc.save("logs://a", [7])
    assert swsc.Array("logs://a")[0] == swsc.load(tmp_path / "logs:/a")[0] == 7


@pytest.mark.parametrize("protocol", ["file", "memory"])
def test_save_and_open_take_what_fsspec_opens(path, protocol):
    url = f"{protocol}://{path}"
    swsc.save(fsspec.open(url, "wb"), np.arange(3, dtype="u1"))
    pytest.raises(swsc.Error, swsc.save, url, [300], width=8)
    for call in (
        lambda: swsc.save(fsspec.open(url), [1]),
        lambda: swsc.load(fsspec.open(url, "wb")),
        lambda: swsc.Array(fsspec.open(url, "wb")),
        lambda: swsc.open(fsspec.open(url, "wb")),
        lambda: swsc.open(fsspec.open(url, "wb"), "ab"),
    ):
        pytest.raises(ValueError, call).match("has mode")
    pytest.raises(TypeError, swsc.open, fsspec.open(url, "wt"), "wt").match("text mode")
    with swsc.open(fsspec.open(url)) as file:
        assert file.read() == bytes(range(3))
    with swsc.ArrayWriter(url) as writer:
        writer.append([4, 5])
    assert swsc.load(url).tolist() == [4, 5]
    for mode in ("wt", "at"):
        with swsc.open(url, mode, encoding="utf-16") as file:
            file.write(mode)
    with swsc.open(url, "rt", encoding="utf-16") as file:
        assert file.read() == "wtat"


@pytest.fixture
def no_cache():
    earlier = swsc.set_cache_limit(0)
    yield
    assert swsc.set_cache_limit(earlier) == 0 and earlier == 256 << 20


def test_an_array_that_lost_its_cache_reads_the_file_that_it_opened(path, no_cache):
    arrays = []
    for value in range(3):
        middle = write(path, 100, value)
        arrays.append(swsc.Array(path))
    path.unlink()
    found = []
    threads = [
        threading.Thread(target=lambda: found.append([array[middle] for array in arrays * 50])) for _ in range(4)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert found == [[1000, 1001, 1002] * 50] * 4


def test_an_array_that_lost_its_cache_refuses_a_file_that_was_overwritten(path, no_cache):
    write(path, 1, 1)
    array = swsc.Array(path)
    write(path.with_name("other"), 1, 2)
    swsc.Array(shutil.copyfile(path.with_name("other"), path))
    pytest.raises(swsc.Error, array.__getitem__, 0).match("has changed")


@pytest.mark.parametrize(("limit", "count", "frame_symbols"), [(256, 1000, 4096), (32, 200, 1 << 20)])
def test_many_open_arrays_stay_within_the_limit(path, limit, count, frame_symbols):
    swsc.save(path, np.resize(tokens(200_000), 600_000), frame_symbols=frame_symbols)
    code = f"""
    import resource, sys, swsc
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    def resident():
        with open("/proc/self/statm") as file:
            return int(file.read().split()[1]) * resource.getpagesize()
    last, arrays = swsc.Array(sys.argv[1])[-1], []
    swsc.set_cache_limit({limit} << 20)
    before = resident()
    for _ in range({count}):
        arrays.append(swsc.Array(sys.argv[1]))
        assert arrays[-1][-1] == last
    print((resident() - before) / 2**20)
    """
    assert limit / 4 < float(run_python(code, path)) < limit * 1.1 + 4
