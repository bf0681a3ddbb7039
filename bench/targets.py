"""Echo's targets, each beside what was measured: the scorecard that bench/run prints for whoever tunes it."""

from collections.abc import Iterator
from dataclasses import dataclass

from markdown import table
from results import BEST_OF, LEVELS, SPEEDS, ZSTD, Figures, Results, mean, over, where

FASTEST, USUAL, SMALLEST = LEVELS


@dataclass
class Target:
    what: str
    figures: Figures
    # The bounds on the mean and on each figure: upper ones, unless `at_least`.
    on_mean: float | None = None
    on_each: float | None = None
    at_least: bool = False
    form: str = "{:.3f}×"

    def line(self) -> list[str]:
        sign, relation = (-1, "≥") if self.at_least else (1, "≤")
        middle, (case, worst) = mean(self.figures), max(self.figures.items(), key=lambda item: sign * item[1])
        pairs = (("mean", self.on_mean, middle), ("each", self.on_each, worst))
        bounds = [(name, bound, figure) for name, bound, figure in pairs if bound is not None]
        aim = ", ".join(f"{name} {relation} {bound:,g}" for name, bound, _ in bounds)
        met = "yes" if all(sign * figure <= sign * bound for _, bound, figure in bounds) else "**no**"
        return [self.what, aim, self.form.format(middle), f"{self.form.format(worst)} {case}", met if bounds else ""]


def speed(what: str, figures: Figures, least: float) -> Target:
    return Target(what, figures, least, at_least=True, form="{:.2f}×")


def sizes(results: Results) -> Iterator[Target]:
    peers = [results.figures(peer) for peer in BEST_OF]
    best = {file: min(peer[file] for peer in peers if file in peer) for file in results.files()}
    yield Target("Size at -1, over zstd -3", results.ratios(FASTEST, ZSTD), 0.68)
    yield Target("Size at -3, over zstd -3", results.ratios(USUAL, ZSTD), 0.65)
    yield Target("Size at -3, over the ladder", results.ratios(USUAL, "ladder"), on_each=1.03)
    yield Target("Size at -9, over the best peer", over(results.figures(SMALLEST), best), 0.98, 1.05)
    yield Target("Size at -9, over zstd -19", results.ratios(SMALLEST, "zstd -19"), on_each=1)
    for interval, what, most in ((16, "every 16 symbols", 0.6), (1, "each symbol", 0.5)):
        flushed = results.sizes_to_zstd(USUAL, "flush", interval=interval)
        yield Target(f"Size at -3, flushing {what}, over zstd -3", flushed, most)
    yield Target("Size at -3 in small frames, over zstd -3", results.sizes_to_zstd(USUAL, "frames"), 0.78)
    noise = [row for row in results["synthetic"] if row["codec"] in LEVELS and row["file"].startswith("noise")]
    growth = {f"{row['width']} bits, {row['codec']}": row["bits"] / row["width"] for row in noise}
    yield Target("Size of noise, over its bits", growth, on_each=1.01)
    yield Target("Size of a tar, over its members'", {level: results.tar_over_members(level) for level in LEVELS})


def speeds(results: Results) -> Iterator[Target]:
    encode, decode = SPEEDS
    yield speed("Encoding at -1, over -3", results.ratios(FASTEST, USUAL, encode), 1)
    yield speed("Encoding ids at -3, over zstd -3", results.ratios(USUAL, ZSTD, encode, ["ids"]), 2)
    yield speed("Decoding ids at -3, over zstd -3", results.ratios(USUAL, ZSTD, decode, ["ids"]), 0.85)
    yield speed("Encoding signals at -3, over FLAC -5", results.ratios(USUAL, "FLAC -5", encode, ["signals"]), 1)
    yield speed("Decoding signals at -3, over FLAC -5", results.ratios(USUAL, "FLAC -5", decode, ["signals"]), 1)
    yield speed("Encoding at -9, over zstd -19", results.ratios(SMALLEST, "zstd -19", encode), 3)
    yield speed("Decoding at -9, over -3", results.ratios(SMALLEST, USUAL, decode), 0.8)


def limits(results: Results) -> Iterator[Target]:
    yield Target("KiB a side at -1", results.kib(FASTEST, width=64), on_each=256, form="{:,.0f}")
    yield Target("KiB a side at -3, up to 32 bits", results.kib(USUAL), on_each=2500, form="{:,.0f}")
    hostile = {f"{row['file']}, {row['codec']}": row for row in results["hostile"] if row["codec"] in LEVELS}
    slower = {case: max(row["encode"], row["decode"]) for case, row in hostile.items()}
    yield Target("Time on hostile input, over the usual", slower, on_each=5, form="{:.2f}×")
    growth = {case: row["growth"] for case, row in hostile.items()}
    yield Target("Its time a symbol, over that in its first quarter", growth, form="{:.2f}×")
    set_up = {}
    for level in (USUAL, SMALLEST):
        small, *_, large = where(results["set-up"], codec=level)
        for side in ("encode", "decode"):
            set_up[f"to {side}, {level}"] = large[f"µs to {side}"] / small[f"µs to {side}"]
    yield Target("Time to set up with a large window, over a small one", set_up, form="{:.2f}×")


def targets(results: Results) -> str:
    lines = (target.line() for part in (sizes, speeds, limits) for target in part(results))
    heading = f"Echo's targets. A file's best peer is the smallest of {', '.join(BEST_OF)}.\n\n"
    return heading + table(["", "Target", "Mean", "Worst", "Met"], lines)
