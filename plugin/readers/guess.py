"""What a layer looks like, for runs that name none."""

import re

import numpy as np

from ..base.units import parse_number
from .layer import Kind, Layer
from .sources import folded

_ANY_PIPES = "pipe|alignment|reach|труб|трасс|(?<![а-я])нвк(?![а-я])"
_PIPES = {
    "sewer": r"(?<![a-zа-я0-9])[kк]-?1(?![0-9нh])|sewer|канализ|коллектор|(?<![а-я])нк(?![а-я])",
    "storm": r"(?<![a-zа-я0-9])[kк]-?2(?![0-9нh])|storm|drain|ливн|дожд|водосто",
    "water": r"(?<![a-zа-я0-9])[bвvw]-?1(?![0-9])|(?<!ground)(?<!ground.)water"
    r"|водопров|водовод|(?<![а-я])нв(?![а-я])|(?<![a-z])pn ?\d",
    "service": r"(?<![a-zа-я0-9])[bвvw]-?1(?![0-9])|service|ввод",
    "force-main": r"(?<![a-zа-я0-9])[kк]-?[12][нhn](?![a-zа-я])|(force|rising).?main|(?<!без)напорн",
}
_UTILITIES = r"cable|(?<![a-z])gas|heating|utilit|telecom|кабел|газ(?!он)|тепло|связ[ьи]|электр|коммуник"
_TERRAIN = re.compile(
    r"contour|terrain|surface|relief|spot|topo|height|level|elevation|ground(?!.?water)|(?<![a-z])(tin|dtm|dem)(?![a-z])"
    r"|горизонтал|рельеф|отметк|поверхност|пикет|высот|цмр"
)
_NOT_GROUND = re.compile(
    r"invert|roof|floor|wire|cable|eave|(?<![a-z])inv(?![a-z])|лот[ко]|крыш[аи]|кровл|провод|кабел|труб|(?<![а-я])(дн[оа]|пола)(?![а-я])"
)
_FINISHED = re.compile(r"finish|propos|design|проект|красн|планиров")
_OLD = re.compile(r"exist|(?<![a-z])(ex|old)(?![a-z])|aband|demol|сущ|демонт|ликвид|недейств")
_NEW = re.compile(r"propos|design|(?<![a-z])(new|prop)(?![a-z])|проект|(?<![а-я])(пр|нов\w*)(?![а-я])")


def named_like_existing(name: str) -> bool:
    return bool(_OLD.search(folded(name)))


def named_like_notes(name: str) -> bool:
    """Like what is drawn about a pipe, and is not the pipe."""
    return bool(
        re.search(r"text|label|anno|leader|casing|sleeve|текст|подпис|надпис|вынос|футляр|размер", folded(name))
    )


def named_like_planned(name: str) -> bool:
    return bool(_NEW.search(folded(name))) and not named_like_existing(name)


def new_rather_than_old(names: list[str]) -> list[str]:
    """Without the layers that are named as existing, if there are others."""
    return [name for name in names if not named_like_existing(name)] or names


def named_like_pipes(name: str, system: str | None = None) -> bool:
    """Like the pipes of `system`, or of any."""
    words = _PIPES[system] if system else "|".join(_PIPES.values())
    return bool(re.search(f"{_ANY_PIPES}|{words}", folded(name)))


def named_like_system(name: str, system: str) -> bool:
    return bool(re.search(_PIPES[system], folded(name)))


def named_like_utility(name: str) -> bool:
    return bool(re.search("|".join([*_PIPES.values(), _UTILITIES]), folded(name)))


def means_pressure(word: str) -> bool:
    """Whether a line's regime, kind or layer says that it is a rising main."""
    return bool(re.search(_PIPES["force-main"] + r"|^(pressur|pump|rising|force)", folded(word)))


def named_like_terrain(name: str) -> bool:
    return bool(_TERRAIN.search(folded(name))) and not named_like_pipes(name) and not names_no_ground(name)


def names_no_ground(words: str) -> bool:
    """Whether a layer's name or a point's description tells of an invert, a roof or the like."""
    return bool(_NOT_GROUND.search(folded(words)))


def named_like_finished(name: str) -> bool:
    return bool(_FINISHED.search(folded(name)))


def named_like_manholes(name: str) -> bool:
    return bool(re.search(r"manhole|(?<![a-z])(mh|wells?)(?![a-z])|колод", folded(name)))


def like_contour_labels(written: Layer) -> bool:
    """Round levels, which stand beside their lines and not at a surveyed point."""
    levels = np.array([parse_number(text) or 0 for text in written.fields["level"]])
    return bool((levels * 4 % 1 == 0).mean() > 0.8)


def has_levels(layer: Layer) -> bool:
    return bool(np.nan_to_num(layer.parts.xyz[:, 2]).any())


def is_flat(layer: Layer) -> bool:
    """With no Z, or the same Z everywhere."""
    return len(np.unique(np.nan_to_num(layer.parts.xyz[:, 2]))) <= 1


def shaped_like_terrain(layer: Layer) -> bool:
    """A mesh, level lines at several heights, or points with heights and no attributes."""
    if not has_levels(layer) or names_no_ground(layer.name):
        return False
    if layer.has(Kind.FACE):
        return True
    lines = layer.parts.of_kind(Kind.LINE)
    if len(lines):
        z = lines.xyz[:, 2]
        own = z[lines.start[:-1]]
        return bool((z == own[lines.part]).all()) and len(np.unique(own[own != 0])) > 1
    return len(layer.parts) >= 3 and (layer.metres or not layer.fields) and not is_flat(layer)
