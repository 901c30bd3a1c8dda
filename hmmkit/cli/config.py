"""`hmmkit config`."""

from pathlib import Path

import click

from hmmkit.cli import options
from hmmkit.errors import SettingsError
from hmmkit.formats.output import write_lines, write_text
from hmmkit.formats.text import read_text


def _complete(_context: click.Context, _argument: click.Parameter, typed: str) -> list[str]:
    from hmmkit.settings.loading import preset_paths

    return [name for name in [*preset_paths(), "defaults"] if name.startswith(typed)]


@click.command("config")
@click.argument("name", required=False, shell_complete=_complete)
@options.general
def command(name: str | None) -> None:
    """Print a commented preset, or list the presets.

    NAME is a preset; or `defaults`, for every setting with its meaning and range; or a YAML file
    or original .h header, to see what it sets.

    \b
    Example:
      hmmkit config words-1989 > my.yaml
      hmmkit hmm-train train/ -c my.yaml -o model
    """
    from hmmkit.settings.listing import commented_yaml
    from hmmkit.settings.loading import load_settings, preset_paths

    presets = preset_paths()
    if name is None:
        titles = {key: read_text(path).split("\n")[0].lstrip("# ") for key, path in presets.items()}
        titles["defaults"] = "Every setting, with its default, meaning and range."
        write_lines(None, (f"{key:15} {title}" for key, title in titles.items()))
    elif name in presets:
        write_text(None, read_text(presets[name]))
    elif name == "defaults":
        write_lines(None, commented_yaml(load_settings(), everything=True))
    elif Path(name).is_file():
        write_lines(None, commented_yaml(load_settings(name), everything=False))
    else:
        raise SettingsError(f"{name}: no such preset; choose from {', '.join(presets)}, defaults")
