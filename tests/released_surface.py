"""What users' scripts rely on: options, settings keys and public signatures.

After a release, run this file with that release's Python, and add its output to released.json
under the release's commit.
"""

import dataclasses
import inspect
import json

import click

import hmmkit
from hmmkit.cli import COMMANDS
from hmmkit.cli import hmmkit as command_line
from hmmkit.settings.loading import all_settings


def commands():
    for name in COMMANDS:
        command = command_line.get_command(click.Context(command_line), name)
        yield name, command
        for handler, part in getattr(command, "parts", {}).items():
            for kind in handler.kinds:
                for format in handler.formats or [None]:
                    yield f"{name} {kind}" + (f" to {format}" if format else ""), part


def option_facts():
    """A line for each fact, so that an addition is one more line and a change is one fewer."""
    for name, command in commands():
        yield name
        arguments = [each for each in command.params if isinstance(each, click.Argument)]
        for place, each in enumerate(arguments):
            yield f"{name}: argument {place + 1} takes {each.nargs}"
        for each in command.params:
            for spelling in [] if each in arguments else [*each.opts, *each.secondary_opts]:
                takes = "no value" if each.is_flag else f"{each.nargs} {each.type.name}"
                yield f"{name}: {spelling} takes {takes}" + (
                    ", repeatable" if each.multiple else ""
                )
                for choice in getattr(each.type, "choices", ()):
                    case = "" if each.type.case_sensitive else ", in any case"
                    yield f"{name}: {spelling} {choice}{case}"


def required_options():
    return [
        f"{name}: {each.opts[-1]}"
        for name, command in commands()
        for each in command.params
        if each.required
    ]


def parameters(function):
    """Each one's name, and how it is passed. A keyword's place in the list does not matter."""
    found = {}
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        how = "keyword" if each.kind is each.KEYWORD_ONLY else f"{each.kind.name.lower()} {place}"
        is_required = each.default is each.empty
        found[each.name] = f"{how}, required" if is_required else f"{how} = {each.default!r}"
    return found


def public_names():
    """With those that `from hmmkit import *` leaves out."""
    return [name for name in dir(hmmkit) if callable(getattr(hmmkit, name))]


def signatures():
    found = {}
    for name in public_names():
        value = getattr(hmmkit, name)
        is_made_by_users = dataclasses.is_dataclass(value) or name in ("Utterance", "Results")
        found[name] = parameters(value) if is_made_by_users or inspect.isfunction(value) else {}
        for key, member in vars(value).items() if isinstance(value, type) else ():
            if not key.startswith("_") and isinstance(member, property):
                found[f"{name}.{key} (property)"] = {}
            elif not key.startswith("_") and callable(member):
                found[f"{name}.{key}"] = parameters(member)
    return found


def surface():
    return {
        "names": hmmkit.__all__,
        "attributes": dir(hmmkit),
        "options": list(option_facts()),
        "required": required_options(),
        "settings": list(all_settings()),
        "signatures": signatures(),
    }


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
