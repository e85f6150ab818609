"""pipeplan: a drawn alignment and a terrain go in, a checked design and its drawings come out."""

from typing import TYPE_CHECKING

from .base.errors import InputError
from .base.version import VERSION as __version__

if TYPE_CHECKING:
    from .api import check, design
    from .result import Result

__all__ = ["InputError", "Result", "__version__", "check", "design"]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `pipeplan --help` does not wait for the GIS libraries.
    if name in ("design", "check"):
        from . import api

        return getattr(api, name)
    if name == "Result":
        from .result import Result

        return Result
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
