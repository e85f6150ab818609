"""The pipes of a model that a design leaves as they are."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

import numpy as np

from hydro_core.arrays import Bools

from ...base.errors import InputError, suggestion


def kept_links(wanted: Sequence[str], links: Mapping[str, int], is_pipe: Bools) -> Bools:
    """By link. Each of `wanted` is an id, several with commas between, or a wildcard."""
    kept = np.zeros(len(is_pipe), dtype=bool)
    for name in (part.strip() for each in wanted for part in ([each] if each in links else each.split(","))):
        found = [links[name]] if name in links else [link for own, link in links.items() if fnmatchcase(own, name)]
        if name and not found:
            raise InputError("no_kept_pipe", name=name, hint=suggestion(name, links))
        kept[found] = True
    return np.asarray(kept & is_pipe)
