"""Refusals."""

import difflib
from collections.abc import Iterable

from .i18n import Message, resolve_language


class InputError(ValueError):
    """Input that cannot be used. The text names the cause and the remedy; `code` is stable."""

    def __init__(self, code: str, /, **values: object) -> None:
        super().__init__(code)
        self.code = code
        self.message = Message(f"errors.{code}", **values)
        self.lang: str | None = None

    def __str__(self) -> str:
        return self.message.text(resolve_language(self.lang))


def suggestion(given: object, choices: Iterable[str]) -> Message:
    """'Did you mean…?' where a choice is close to what was given, else the list of choices."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(str(given).casefold(), by_folded, n=1, cutoff=0.7)
    if close:
        return Message("errors.did_you_mean", choice=by_folded[close[0]])
    return Message("errors.choices", choices=list(by_folded.values()))
