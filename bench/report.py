"""Writes the benchmark's results into the docs: report.py RESULTS_DIR OUT_DIR.

A table stands between `<!-- name -->` and `<!-- end -->` in a page. The pages are read from the
checkout, and written to the same places under OUT_DIR. Echo's targets are printed, and are on no page.
"""

import re
import sys
from pathlib import Path

import plots
from results import Results
from tables import tables
from targets import targets

ROOT = Path(__file__).resolve().parent.parent
# This passes over `<!-- device: name -->`, which tests/device/figures fills.
TABLE = re.compile(r"(<!-- (?!end)([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def main(results: Results, out: Path) -> None:
    filled = tables(results)
    plots.draw(results, out / "docs/plots")
    for page in ("docs/benchmarks.md", "README.md"):
        text = (ROOT / page).read_text()
        (out / page).write_text(TABLE.sub(lambda match: f"{match[1]}{filled[match[2]]}\n{match[3]}", text))
    print(targets(results))


if __name__ == "__main__":
    main(Results(Path(sys.argv[1])), Path(sys.argv[2]))
