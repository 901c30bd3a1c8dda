"""Settings written out as commented YAML."""

import ast
import inspect
import json
import re
import textwrap
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from operator import attrgetter

from hmmkit.settings import Settings
from hmmkit.settings.loading import all_settings


def commented_yaml(settings: Settings, *, everything: bool) -> Iterator[str]:
    """The lines of a file that gives `settings`; only what is not a default, or `everything`."""
    current = ""
    for key, setting in all_settings().items():
        value = attrgetter(key)(settings)
        if value == setting.default and not everything:
            continue
        section, _, name = key.rpartition(".")
        if section != current:
            yield f"\n{section}:"
            current = section
        indent = "  " if section else ""
        comment = f"{meaning_of(key)} ({setting.expected()})"
        yield from (f"{indent}# {line}" for line in textwrap.wrap(comment, 94))
        yield f"{indent}{name}: {json.dumps(value, ensure_ascii=False)}"


def meaning_of(key: str) -> str:
    """A setting's docstring, on one line."""
    section, _, name = key.rpartition(".")
    owner: type = type(getattr(Settings(), section)) if section else Settings
    return _docstrings(owner)[name]


def option_help(key: str, default_in_words: str) -> str:
    """A setting's meaning and default, for `--help`. The manual has the rule behind a default."""
    meaning, default = meaning_of(key), all_settings()[key].default
    shown = ",".join(map(str, default)) if isinstance(default, tuple) else str(default or 0)
    if default_in_words or default == "":
        meaning = re.split(rf"(?<=\.) (?:Empty|{re.escape(shown)})\b", meaning)[0]
    has_none = default == "" or default is False
    return meaning if has_none else f"{meaning}  [default: {default_in_words or shown}]"


@cache
def _docstrings(section: type) -> dict[str, str]:
    # Python keeps no docstring of an attribute, so the source is read.
    statements = ast.parse(inspect.getsource(section)).body[0].body  # type: ignore[attr-defined]
    return {
        ast.unparse(setting.target): " ".join(ast.literal_eval(after.value).split())
        for setting, after in pairwise(statements)
        if isinstance(setting, ast.AnnAssign) and isinstance(after, ast.Expr)
    }
