"""Writes the parts of the manual that come from the code: python -m scripts.tools.make_docs"""

import dataclasses
import inspect
import json
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import click

import hmmkit
from hmmkit.cli import COMMANDS
from hmmkit.cli import hmmkit as command_line
from hmmkit.settings.listing import meaning_of
from hmmkit.settings.loading import all_settings
from scripts import ROOT

DOCS = ROOT / "docs"
_GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.S)
# docs/commands.md explains these once.
_GENERAL_OPTIONS = ("config", "assignments", "jobs", "scheduler", "seed", "as_json", "allow_pipes")
_SHARED_OPTIONS = (*_GENERAL_OPTIONS, "speakers", "tiers", "channel_per_tier", "whole_recordings")
_UNIVERSAL_OPTIONS = ("encoding", "quiet", "help")


def settings_lines() -> Iterator[str]:
    current = None
    for key, setting in all_settings().items():
        if (section := key.rpartition(".")[0]) != current:
            current = section
            yield from ("", f"## {section or 'General'}", "")
            yield from ("| Key | Default | Meaning | Values |", "|---|---|---|---|")
        default = setting.default
        default = default if default and isinstance(default, str) else json.dumps(default)
        define = f" In a header: `{setting.define}`." if setting.define else ""
        meaning = _prose(meaning_of(key)) + define
        yield table_row(f"`{key}`", f"`{default}`", meaning, setting.expected())


def commands_lines() -> Iterator[str]:
    root = click.Context(command_line, info_name="hmmkit")
    for name in COMMANDS:
        command = command_line.get_command(root, name)
        assert command is not None and command.help is not None
        context = click.Context(command, root, name)
        about, _, examples = inspect.cleandoc(command.help).partition("\b\n")
        usage = " ".join(["hmmkit", name, *command.collect_usage_pieces(context)])
        yield from ("", f"## {name}", "", f"`{usage}`", "", _prose(about.strip()), "", "```text")
        yield from (line.strip() for line in examples.splitlines()[1:])
        yield "```"
        options = [each for each in command.params if isinstance(each, click.Option)]
        own = [each for each in options if each.name not in _SHARED_OPTIONS + _UNIVERSAL_OPTIONS]
        if own:
            yield from ("", "| Option | Meaning |", "|---|---|")
        for spelling, meaning in filter(None, (each.get_help_record(context) for each in own)):
            yield table_row(f"`{spelling}`", _prose(" ".join(meaning.split())))
        if shared := [f"`{each.opts[0]}`" for each in options if each.name in _SHARED_OPTIONS]:
            yield from ("", f"Also: {', '.join(shared)}.")


def python_lines() -> Iterator[str]:
    public = {name: getattr(hmmkit, name) for name in [*hmmkit.__all__, *hmmkit._MODULE_OF]}
    yield from ("", "`help(hmmkit.NAME)` has the details.", "", "| Name | Does |", "|---|---|")
    for name in sorted(public, key=lambda name: (name[0].isupper(), name)):
        for spelling, member in public_members(name, public[name]):
            summary = " ".join((inspect.getdoc(member) or "").partition("\n\n")[0].split())
            yield table_row(f"`{spelling}`", summary.removesuffix(":"))


def public_members(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A function, or a class and its members, each spelt as it is called."""
    if not isinstance(value, type):
        yield name + _signature(value), value
        return
    if dataclasses.is_dataclass(value):
        yield f"{name}: {', '.join(field.name for field in dataclasses.fields(value))}", value
    else:
        yield name + (_signature(value) if value is hmmkit.Utterance else ""), value
    for key, member in vars(value).items():
        if not key.startswith("_") and (callable(member) or isinstance(member, property)):
            yield f"{name}.{key}{_signature(member) if callable(member) else ''}", member


def _signature(function: Callable[..., Any]) -> str:
    parameters = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    return str(inspect.Signature(parameters))


def _prose(text: str) -> str:
    """With `<unk>` and the like kept from being read as HTML, outside code."""
    pieces = text.split("`")
    pieces[::2] = [piece.replace("<", "&lt;") for piece in pieces[::2]]
    return "`".join(pieces)


def table_row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


PARTS = {"settings": settings_lines, "commands": commands_lines, "python": python_lines}


def brought_up_to_date(page: str, parts: Mapping[str, Callable[[], Iterator[str]]] = PARTS) -> str:
    return _GENERATED.sub(lambda m: m[1] + "\n".join(parts[m[2]]()) + "\n\n" + m[3], page)


def main() -> None:
    for name in PARTS:
        path = DOCS / f"{name}.md"
        path.write_text(brought_up_to_date(path.read_text("utf-8")), "utf-8")
        print(f"wrote {path}")


if __name__ == "__main__":
    main()
