"""Write docs/settings.md from the declared settings."""

from pathlib import Path

from pipeplan.base.i18n import say
from pipeplan.settings.options import OPTIONS
from pipeplan.settings.project_file import toml_value
from pipeplan.settings.schema import DECLARED

HEAD = """# Settings

<!-- Written by docs/make_settings.py. -->

Give a setting in a project file, with its option, or as `--set KEY=VALUE`. Options override the project file.
A list is written there as in the file: `--set 'input.layers=["K1","K1 yard"]'`.
In the file, `gravity.max_depth_m` is `max_depth_m` under `[gravity]`, and paths are relative to the file.
[Several networks](site.md#several-networks) may each have settings of their own.
`"auto"` leaves a setting to the run; the `project.toml` of a result says in a comment what the run took.

```toml
format_version = 1
catalog = "pvc-kg"

[input]
file = "site.dxf"
layers = ["K1"]

[terrain]
layers = ["Contours"]

[ground]
frost_depth_m = 1.8
```

| Key | Option | Default | Meaning |
|---|---|---|---|
"""


def settings_page() -> str:
    flags = {option.key: f"`--{name.replace('_', '-')}`" for name, option in OPTIONS.items()}
    rows = {}
    for key, declared in DECLARED.items():
        shown = declared.general_key
        default = toml_value(declared, declared.default, Path())
        rows[shown] = f"| `{shown}` | {flags.get(key, '')} | `{default}` | {say('en', declared.text_key)} |\n"
    return HEAD + "".join(rows.values())


if __name__ == "__main__":
    Path(__file__).with_name("settings.md").write_text(settings_page(), encoding="utf-8")
