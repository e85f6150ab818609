"""Which layers of the input hold the alignment."""

from fnmatch import fnmatchcase

from ..base.errors import InputError
from ..base.i18n import Message
from ..base.notes import Notes
from ..settings.schema import Settings
from . import guess
from .layer import Kind
from .sources import Source, folded


def line_layers(source: Source, settings: Settings, notes: Notes) -> list[str]:
    names = source.matching(settings.input.layers) or _guessed(source, settings, notes)
    for name in source.hidden:
        wanted = any(fnmatchcase(folded(name), folded(pattern)) for pattern in settings.input.layers)
        if name not in names and (wanted or guess.named_like_pipes(name, settings.chosen_system)):
            notes.remark("note", "layer_hidden", layer=name)
    return names


def layers_of_site(source: Source, settings: Settings) -> list[str]:
    """Those that are named as surroundings or boreholes, and so are not to be guessed at."""
    return source.matching([*settings.site.layers, *settings.site.borehole_layers], strict=False)


def no_lines(source: Source, names: list[str], option: str = "--layer") -> InputError:
    others = [name for name in source.names if name not in names and source.layer(name).has(Kind.LINE)]
    key = "take_layer" if others else "draw_lines" if source.is_drawing else "other_file"
    return InputError(
        "no_lines", path=source.path, layers=names, advice=Message(f"errors.{key}", option=option, others=others)
    )


def _guessed(source: Source, settings: Settings, notes: Notes) -> list[str]:
    """The only layer that is left by the first of these that leaves one. A planned pipe goes before an existing one."""
    if len(source.names) == 1:
        return source.names
    terrain, system = settings.terrain, settings.chosen_system
    taken = source.matching(settings.crossings.layers) if not settings.crossings.files else []
    taken += layers_of_site(source, settings)
    for files, patterns in (
        (terrain.file, terrain.layers),
        (terrain.finished_file or terrain.file, terrain.finished_layers),
    ):
        taken += source.matching(patterns, strict=False) if not files or source.path in files else []
    with_lines = [name for name in source.shown if name not in taken and source.layer(name).has(Kind.LINE)]
    rest = [
        name
        for name in with_lines
        if not guess.named_like_terrain(name) and not guess.shaped_like_terrain(source.layer(name))
    ]
    named = [name for name in with_lines if guess.named_like_pipes(name, system)]
    new = [name for name in named if not guess.named_like_existing(name)]
    planned = [
        name for name in new or rest if guess.named_like_planned(name) and (new or not guess.named_like_utility(name))
    ]
    piped = [name for name in with_lines if name in source.companions]
    for candidates in (with_lines, piped, rest, new, planned if named else [], named):
        if len(candidates) == 1:
            notes.assume("line_layer", layer=candidates[0])
            if guess.named_like_existing(candidates[0]) and "design" in notes.facts:
                notes.remark("warning", "layer_existing", layer=candidates[0])
            return candidates
    if not with_lines:
        raise no_lines(source, source.shown)
    raise InputError("which_layer", path=source.path, layers=with_lines)
