"""The marks of networks, such as К1 and В1, in either alphabet."""

import re

_LATIN = str.maketrans("КВBНH", "KVVNN")
_SYSTEMS = {"K1": "sewer", "K2": "storm", "K1N": "force-main", "K2N": "force-main", "V1": "water"}
_IN_A_NAME = re.compile(r"(?i)(?<![^\W_])[kкbвv]-?\d[нhn]?(?![^\W_])")
WELL_FORMED = re.compile(r"[^\W\d_][\w.-]{0,7}(?<![.-])")


def plain(mark: str) -> str:
    """The one spelling by which marks are compared.

    >>> plain("в1"), plain("B1"), plain("К-1Н")
    ('V1', 'V1', 'K1N')
    """
    return re.sub(r"^(\D)-", r"\1", mark.strip().upper()).translate(_LATIN)


def written(mark: str, lang: str) -> str:
    return mark.translate(str.maketrans("KVN", "КВН")) if lang == "ru" else mark


def system_of(mark: str) -> str | None:
    """A second network of one system may be marked as "K1.2" or "K1-2"."""
    return _SYSTEMS.get(re.split("[._-]", plain(mark))[0])


def usual(system: str) -> str:
    return next((mark for mark, own in _SYSTEMS.items() if own == system), "V1")


def marks_in(name: str) -> list[str]:
    """Those that a layer's name holds.

    >>> marks_in("Колодцы_К1"), marks_in("K1+B1 loads"), marks_in("block1")
    (['K1'], ['K1', 'V1'], [])
    """
    return [plain(each) for each in _IN_A_NAME.findall(name)]
