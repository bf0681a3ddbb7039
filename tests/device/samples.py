"""Writes 16-bit samples for the firmware to standard output: `samples.py KIND`."""

import itertools
import random
import struct
import sys
from collections.abc import Iterator

RANDOM = random.Random(1)


def tremor() -> Iterator[int]:
    """Differences of a noisy signal, in zigzag form, at about 8 bits each."""
    step = 0.0
    while True:
        step = 0.6 * step + RANDOM.gauss(0, 45)
        yield 2 * int(step) ^ -(int(step) < 0)


def events() -> Iterator[int]:
    """Skewed ids, more of them than the model holds."""
    while True:
        yield int(RANDOM.paretovariate(0.5)) * 40503


def channels(count: int) -> Iterator[int]:
    """Interleaved random walks."""
    levels = [RANDOM.randrange(1 << 16) for _ in range(count)]
    for at in itertools.cycle(range(count)):
        levels[at] += RANDOM.randrange(-8, 8)
        yield levels[at]


def mixed() -> Iterator[int]:
    """Every mode of the ladder, and runs, for long enough to pass a running check."""
    noise = (RANDOM.getrandbits(16) for _ in itertools.count())
    ramp, cycle = itertools.count(0, 3), itertools.cycle([7, 900, 7, 31, 5])
    for part in events(), tremor(), channels(3), ramp, noise, cycle, channels(6):
        yield from itertools.islice(part, 11_000)


KINDS = {"tremor": itertools.islice(tremor(), 4096), "mixed": mixed()}
sys.stdout.buffer.writelines(struct.pack("<H", x & 0xFFFF) for x in KINDS[sys.argv[1]])
