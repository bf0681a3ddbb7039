"""Data and helpers for the tests. Nothing here needs NumPy."""

import array
import functools
import itertools
import random
import subprocess
import sys
import textwrap
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

ECHO, LADDER, SHANNON, ESCAPE = 4, 2, 0, 1
TEXT = "".join(f"line {number}: 温度 {number * 7 % 40}°, все хорошо\n" for number in range(3000))


@functools.cache
def _tokens(count, seed):
    """Ids of a skewed vocabulary, in phrases that recur."""
    rng = random.Random(seed)
    words = [rng.randrange(50_000) for _ in range(2000)]
    weights = list(itertools.accumulate(1 / rank for rank in range(1, 2001)))
    phrases = [rng.choices(words, cum_weights=weights, k=rng.randrange(1, 9)) for _ in range(2000)]
    return list(itertools.chain.from_iterable(rng.choices(phrases, cum_weights=weights, k=count)))[:count]


def tokens(count=20_000, code="I", seed=1):
    return array.array(code, _tokens(count, seed))


def header(stream):
    """The coder, the width and the layout byte of the first frame, as docs/format.md has them."""
    return stream[5] & 0x0F, stream[6], stream[7]


def run_python(code, *arguments):
    """Runs `code` in a new interpreter, which must end well, and returns what it printed."""
    command = [sys.executable, "-W", "error", "-c", textwrap.dedent(code), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()
