"""What the two codecs share."""

from __future__ import annotations

from typing import Any

from ._options import MEMORY_LIMIT, CoderOptions, ReadSettings, Settings


def configuration(options: CoderOptions) -> dict[str, Any]:
    """The options that were stated, checked, and as JSON can hold them."""
    for name in options:
        if name not in CoderOptions.__annotations__:
            raise TypeError(f"the swsc codec has no option {name!r}")
    settings = Settings(**options)
    stated = {name: getattr(settings, name) for name, value in sorted(options.items()) if value is not None}
    return {name: value if isinstance(value, int | str) else float(value) for name, value in stated.items()}


def read_settings(options: dict[str, Any]) -> ReadSettings:
    """Limits under which a codec reads all that its own settings write."""
    # The paper's coder takes under 64 bytes for each place in its window.
    window = 1 << 26 if "lambda_" in options else options.get("window", 0)
    return ReadSettings(memory_limit=MEMORY_LIMIT + options.get("memory", 0) + 64 * window)
