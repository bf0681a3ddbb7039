"""Streams cross between Python and the command."""

import subprocess

import numpy as np
import pytest
from samples import TEXT, tokens

import swsc

IDS = np.asarray(tokens())


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("-3 --symbols u32", {}),
        ("-9 --symbols u32 --width 17", {"level": 9, "width": 17}),
        ("--symbols u32 --memory 2K", {"coder": "ladder", "memory": 2048}),
        ("--symbols u32 --width 16 --lambda 2", {"width": 16, "lambda_": 2}),
        ("-3 --symbols u32 --frame-size 4K", {"frame_symbols": 1024}),
    ],
)
def test_both_write_the_same_bytes(command, flags, options):
    theirs, ours = command(*flags.split(), input=IDS.tobytes()), swsc.compress(IDS, **options)
    assert swsc.decompress(theirs) == command("-d", input=ours) == IDS.tobytes()
    assert ours == theirs


def test_files_and_primers(command, path):
    with swsc.open(path, "wt", encoding="utf-8") as file:
        file.write(TEXT)
    assert command("-dc", path) == TEXT.encode()
    message = command("--primer", path, input=TEXT[:99].encode())
    assert swsc.decompress(message, primer=path.read_bytes()) == TEXT[:99].encode()


def test_the_command_lists_and_reads_an_array(command, path):
    swsc.save(path, IDS.reshape(-1, 4), frame_symbols=1000)
    assert "array <u4 [5000, 4]" in command("-l", path).decode()
    assert command("-dc", "-T2", path) == IDS.tobytes()
    assert command("-d", "--range", "990..1010", path) == IDS[990:1010].tobytes()
    with swsc.ArrayWriter(path) as writer:
        writer.append(IDS.astype(">m8[s]"))
    assert "array >m8[s] [20000]" in command("-l", input=path.read_bytes()).decode()


@pytest.mark.parametrize("flags", ["-T2", "-3 --frame-size 8K", "--seekable --symbols u32 --width 17"])
def test_array_opens_the_commands_seekable_files(command, path, flags):
    path.write_bytes(command(*flags.split(), input=IDS.tobytes()))
    assert np.array_equal(swsc.Array(path, np.uint32)[5000:7000], IDS[5000:7000])
    if "--symbols" in flags:
        assert swsc.Array(path).dtype == IDS.dtype and np.array_equal(swsc.Array(path), IDS)


def test_logs_cross_with_their_tears(command, path):
    lines = TEXT.encode().splitlines(keepends=True)
    theirs = command("-3", "--log", input=lines[0])
    with swsc.open(path, "wt", encoding="utf-8", newline="", log=True) as log:
        print(lines[0].decode(), end="", file=log, flush=True)
    assert path.read_bytes() == theirs

    path.write_bytes(theirs[:-2] + bytes(99))
    with swsc.open(path, "ab", log=True, coder="ladder", frame_symbols=999) as log:
        for line in lines[1:]:
            log.write(line)
            log.flush()
    torn = path.read_bytes()[:-12]
    path.write_bytes(torn + command("--log", input=b"last\n"))
    with pytest.raises(subprocess.CalledProcessError) as caught:
        command("-dc", "--recover", path)
    assert caught.value.returncode == 3
    assert caught.value.stdout == swsc.recover(path).read() == b"".join(lines[:-1]) + b"last\n"


def test_a_file_has_the_commands_guess(command, path):
    data = b"odd" + IDS.tobytes() * 15 + TEXT.encode() * 5
    with swsc.open(path, "wb") as file:
        file.write(data)
    assert path.read_bytes() == command("-3", input=data)
