"""How a section of settings is declared."""

from typing import Literal

import msgspec

NumberOrAuto = float | Literal["auto"]
Switch = Literal["auto", "on", "off"]


class Section(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A group of settings, each with a default that is not None.

    A setting's range is a `Meta` in its annotation. The docstring below it gives its meaning and
    unit, to `hmmkit config` and the manual.
    """


class Define(str):
    """In a setting's annotation, the name that it has in the original programs' headers."""
