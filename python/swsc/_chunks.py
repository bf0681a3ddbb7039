"""What the codecs share."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from . import _native, _oneshot
from ._errors import Error
from ._items import flat, inspect
from ._options import CoderOptions, ReadSettings, Settings
from ._width import too_wide


def configuration(options: CoderOptions) -> dict[str, Any]:
    """The options that were stated, checked, and as JSON can hold them."""
    for name in options:
        if name not in CoderOptions.__annotations__:
            raise TypeError(f"the swsc codec has no option {name!r}")
    settings = Settings(**options)
    stated = {name: getattr(settings, name) for name, value in sorted(options.items()) if value is not None}
    return {name: value if isinstance(value, int | str) else float(value) for name, value in stated.items()}


def encode(chunk: Any, options: dict[str, Any], fill: Any = None) -> bytes:
    """Zarr pads chunks with the fill value, which need not fit `width`. Such a chunk takes all of its layout's bits.

    `fill` is that value, as an array of the chunk's type. Where it is not known, any one value may be it.
    """
    settings = Settings(**options)
    try:
        return _oneshot.encode(chunk, settings)
    except Error:
        config = settings.config_for(inspect(chunk))
        if config is None or not isinstance(chunk, np.ndarray):
            raise
        # As bytes, so that a NaN equals itself.
        wide = {item.tobytes() for batch in too_wide(chunk, config) for item in np.unique(_opaque(batch))[:2]}
        if len(wide) != 1 or (fill is not None and wide != {fill.tobytes()}):
            raise
    return _oneshot.encode(chunk, dataclasses.replace(settings, layout=config.layout, width=None))


def _opaque(values: Any) -> Any:
    return values.view(f"V{values.itemsize}")


def decode(stream: Any, options: dict[str, Any]) -> bytes:
    settings = read_settings(options)
    return _oneshot.decode(flat(stream), settings.decoder(), settings)


def read_settings(options: dict[str, Any]) -> ReadSettings:
    """Limits under which a codec reads all that its own settings write."""
    if not options.keys() & {"memory", "window", "lambda_"}:
        return ReadSettings()
    return ReadSettings(memory_limit=_native.MEMORY_LIMIT + _native.largest_model(Settings(**options)))
