"""What the command line prints, on any console."""

import codecs
import io
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..base.i18n import Message, say
from ..base.progress import Listener

_PLAIN = {
    "Ø": "D",
    "‰": "o/oo",
    "³": "3",
    "²": "2",
    "—": "-",
    "–": "-",
    "…": "...",
    "«": '"',
    "»": '"',
    "×": "x",
    "°": " deg",
}
_BAR_DELAY_S = 1.0


def _plainly(error: UnicodeError) -> tuple[str, int]:
    """Stand-ins for the signs that an old Windows code page lacks."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_PLAIN.get(sign, "?") for sign in error.object[error.start : error.end]), error.end


class Console:
    def __init__(self, lang: str, for_program: bool) -> None:
        self.lang = lang
        self.chosen_lang: str | None = None  # by --lang
        self.repeated: dict[str, tuple[str, ...]] = {}  # options that take one value, and were given several
        self.for_program = for_program  # standard error carries JSON lines only
        codecs.register_error("pipeplan", _plainly)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="pipeplan")

    def say(self, key: str, /, **values: object) -> str:
        return say(self.lang, key, **values)

    def print(self, text: str = "") -> None:
        print(text)

    def tell_repeated(self) -> None:
        for name, values in self.repeated.items() if not self.for_program else ():
            text = self.say(
                "findings.option_repeated", key=f"--{name.replace('_', '-')}", values=values, taken=values[-1]
            )
            print(f"{self.say('terms.warning')}: {text}", file=sys.stderr)

    def fail(self, code: str, message: Message) -> None:
        text = message.text(self.lang)
        line = json.dumps({"error": code, "message": text}) if self.for_program else self.say("cli.error", text=text)
        print(line, file=sys.stderr)

    @contextmanager
    def progress(self) -> Iterator[Listener]:
        """JSON lines for a host program, else a bar that appears on a terminal once a run proves long."""
        if self.for_program:
            yield self._report
            return
        from tqdm import tqdm

        layout = "{desc:<22} {percentage:3.0f}%|{bar}| {elapsed}"
        with tqdm(total=1.0, delay=_BAR_DELAY_S, leave=False, disable=None, bar_format=layout, miniters=0) as bar:

            def advance(stage: str, done: float) -> None:
                bar.set_description_str(self.say(f"cli.stage_{stage}"), refresh=False)
                bar.update(min(done, 0.9999) - bar.n)

            yield advance

    def _report(self, stage: str, done: float) -> None:
        line = {"stage": stage, "fraction": round(done, 4), "message": self.say(f"cli.stage_{stage}")}
        print(json.dumps(line), file=sys.stderr, flush=True)
