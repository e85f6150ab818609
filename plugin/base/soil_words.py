"""Soils by their names, in English and Russian."""

import re

# The first that matches is taken: "sandy loam" before "loam", and "fill of loam" as fill.
_WORDS = {
    "fill": r"fill|made.?ground|насып|техноген",
    "topsoil": r"top.?soil|почв|растит|(?<![а-я])прс",
    "peat": r"peat|торф|(?<![а-я])ил(?![а-я])|плывун",
    "sandy-loam": r"sandy.?loam|loamy.?sand|супес",
    "loam": r"loam|суглин",
    "clay": r"clay(?!ey)|глин[аы]",
    "sand": r"sand(?!y|stone)|пес(ок|ки)",
    "gravel": r"gravel|грави|галеч|щеб|дресв",
    "rock": r"rock|stone|granite|скал|известняк|песчаник|гранит",
}


def soil_of(name: str) -> str:
    """
    >>> [soil_of(each) for each in ("Суглинок с гравием", "Песок с прослоями суглинка", "silty clay", "?")]
    ['loam', 'sand', 'clay', '']
    """
    main = re.split(r" (?:с|со|with) ", name.strip().casefold().replace("ё", "е"))[0]
    return next((soil for soil, words in _WORDS.items() if re.search(words, main)), "")
