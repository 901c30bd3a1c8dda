"""Settings in layers: defaults, then a preset, YAML file or header, then single values."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

import msgspec

from hmmkit.errors import SettingsError
from hmmkit.formats.original.c_header import read_defines
from hmmkit.formats.text import PathLike
from hmmkit.formats.yaml_file import read_yaml
from hmmkit.reporting import log
from hmmkit.resources import shipped_folder
from hmmkit.settings import Settings
from hmmkit.settings.section import Define, NumberOrAuto, Section

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}
# An original header means the original method; one of these names tells which program's it is.
_HEADER_PRESETS = {
    "BEAM_RANGE": "decode-1992",
    "LANGUAGE_WEIGHT": "decode-1992",
    "STATE_NUMBER": "ergodic-1992",
    "END_CONDITION": "ergodic-1992",
}
# What else the report's listings define: array sizes, numeric limits, and the names of files that
# we take as arguments or name ourselves.
_UNNEEDED_DEFINES = frozenset(
    """
    MAX_LABEL MAX_WORD MAX_NUMBER_OF_WORD MAX_NUMBER_OF_PHONEME MAX_NUMBER_OF_MIXTURE
    TEMP_BEAM_RANGE DATA_SIZE NUMBER_OF_POWER NUMBER_OF_CEPSTRUM DIM_OF_VECTOR LABEL_DATA SEN_NUM
    MIN MIN_LOG MIN_DOUBLE MAX_DOUBLE NEW_VALUE LABEL_FILE RESULT_DIR DATA_DIR
    """.split()  # noqa: SIM905
)


class Setting(NamedTuple):
    key: str  # `section.name`
    kind: Any  # its type
    meta: msgspec.Meta
    default: Any
    define: str | None

    def expected(self) -> str:
        """The values it takes, in words."""
        meta = self.meta
        limits = {"at least": meta.ge, "above": meta.gt, "at most": meta.le, "below": meta.lt}
        given = (f"{words} {limit:,.10g}" for words, limit in limits.items() if limit is not None)
        return ", ".join([_describe(self.kind), *given])


@cache
def all_settings() -> dict[str, Setting]:
    return {setting.key: setting for setting in _settings_of(Settings(), "")}


def preset_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder("configs").glob("*.yaml"))}


def load_settings(
    config: PathLike | None = None,
    changes: Mapping[str, Any] | None = None,
    *,
    sections: Sequence[str] = (),
    base: Settings | None = None,
    source: str = "--set",
) -> Settings:
    """The settings of `base`, overlaid with `config` and then with `changes` that are not None.

    A key may leave out its section if it is in one of `sections`; the first that has it counts.
    `source` names the origin of `changes` in messages.
    """
    layers = list(_layers_of(config)) if config is not None else []
    layers.append((source, {k: v for k, v in (changes or {}).items() if v is not None}))
    settings = base or Settings()
    for origin, values in layers:
        for key, value in values.items():
            setting = _find(key, sections, origin)
            settings = _replace(settings, setting.key, _convert(setting, value, origin))
    return settings


def full_keys(changes: Mapping[str, Any], sections: Sequence[str], source: str) -> dict[str, Any]:
    """The same changes, with each key's section spelt out."""
    return {_find(key, sections, source).key: value for key, value in changes.items()}


def _layers_of(config: PathLike) -> Iterator[tuple[str, dict[str, Any]]]:
    presets, path = preset_paths(), Path(config)
    if str(config) in presets and not path.is_file():
        path = presets[str(config)]
    elif not path.exists() and str(config) != "-":
        raise SettingsError(
            f"{config}: no such file or preset; the presets are {', '.join(presets)}"
        )
    is_header = path.suffix.lower() == ".h"
    values: dict[str, Any] = read_defines(path) if is_header else _flatten(read_yaml(path))
    implied = next((name for define, name in _HEADER_PRESETS.items() if define in values), None)
    if is_header and implied is None:
        raise SettingsError(f"{config}: is no hmm_state.h or parameter.h; check its #define lines")
    if preset := values.pop("preset", implied):
        if not isinstance(preset, str) or preset not in presets:
            raise SettingsError(f"{config}: no preset {preset}; choose from {', '.join(presets)}")
        yield from _layers_of(presets[preset])
    yield str(config), dict(_with_our_keys(values, str(config), is_header))


def _with_our_keys(
    values: Mapping[str, Any], source: str, is_header: bool
) -> Iterator[tuple[str, Any]]:
    """Gives the original `#define` names as our keys. A header may define what it likes besides."""
    by_define = _keys_by_define()
    for key, value in values.items():
        if key in by_define:
            yield by_define[key], value
        elif key in _UNNEEDED_DEFINES:
            continue
        elif is_header:
            log.warning("%s: %s is no setting, and is ignored; %s", source, key, _remedy(key, ()))
        else:
            yield key, value


def _keys_by_define() -> dict[str, str]:
    return {setting.define: key for key, setting in all_settings().items() if setting.define}


def _flatten(document: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in document.items():
        if isinstance(value, dict):
            flat |= _flatten(value, f"{prefix}{key}.")
        elif value != "" or prefix or key not in Settings.__struct_fields__:  # an empty section
            flat[f"{prefix}{key}"] = value
    return flat


def _find(key: str, sections: Sequence[str], source: str) -> Setting:
    known = all_settings()
    name = key.lower().replace("-", "_")
    for candidate in (name, *(f"{section}.{name}" for section in sections)):
        if candidate in known:
            return known[candidate]
    raise SettingsError(f"{source}: there is no setting {key}; {_remedy(key, sections)}")


def _remedy(key: str, sections: Sequence[str]) -> str:
    """Suggests the nearest key; or the nearest `#define` name, for a key in capitals."""
    from difflib import get_close_matches

    known = all_settings()
    meant = {full.rpartition(".")[2]: full for full in reversed(known)}
    for section in reversed(sections):
        meant |= {k.rpartition(".")[2]: k for k in known if k.startswith(f"{section}.")}
    meant |= {full: full for full in known}
    defines = _keys_by_define()
    if key.isupper() and key not in defines:
        meant |= {define.lower(): define for define in (*_UNNEEDED_DEFINES, *defines)}
    else:
        meant = {define.lower(): full for define, full in defines.items()} | meant
    close = get_close_matches(key.lower().replace("-", "_"), meant, n=1)
    return (
        f"did you mean {meant[close[0]]}?" if close else "`hmmkit config defaults` lists them all"
    )


def _convert(setting: Setting, value: Any, source: str) -> Any:
    try:
        return msgspec.convert(_parse(setting.kind, value), Annotated[setting.kind, setting.meta])
    except (ValueError, KeyError, TypeError, OverflowError, msgspec.ValidationError):
        raise SettingsError(
            f"{source}: {setting.key} cannot be {str(value)[:60]!r}; give {setting.expected()}"
        ) from None


def _parse(kind: Any, value: Any) -> Any:
    """Text as the type that a setting has."""
    if kind == NumberOrAuto:
        return "auto" if str(value).strip().lower() == "auto" else _parse(float, value)
    if get_origin(kind) is tuple:
        if isinstance(value, str):
            value = value.strip("[]").replace(",", " ").split()
        items = value if isinstance(value, list | tuple) else [value]
        return [_parse(get_args(kind)[0], item) for item in items]
    if kind is bool:
        return _TRUTH[str(value).strip().lower()]
    if kind in (int, float):
        number = float(value)
        if not math.isfinite(number) or (kind is int and not number.is_integer()):
            raise ValueError(value)
        return int(value) if kind is int and str(value).isdigit() else kind(number)
    if get_origin(kind) is Literal:
        return str(value).strip().lower()
    return str(value) if isinstance(value, Path) else value


def _describe(kind: Any) -> str:
    if kind == NumberOrAuto:
        return "a number, or auto"
    if get_origin(kind) is Literal:
        return f"one of {', '.join(get_args(kind))}"
    if get_origin(kind) is tuple:
        return f"a comma-separated list, each {_describe(get_args(kind)[0])}"
    return {bool: "true or false", int: "a whole number", float: "a number"}.get(kind, "text")


def _replace(section: Any, key: str, value: Any) -> Any:
    name, _, rest = key.partition(".")
    new = _replace(getattr(section, name), rest, value) if rest else value
    return msgspec.structs.replace(section, **{name: new})


def _settings_of(section: Section, prefix: str) -> Iterator[Setting]:
    for name, hint in get_type_hints(type(section), include_extras=True).items():
        if name not in section.__struct_fields__:
            continue
        default = getattr(section, name)
        if isinstance(default, Section):
            yield from _settings_of(default, f"{name}.")
        else:
            kind, *marks = get_args(hint) if get_origin(hint) is Annotated else [hint]
            by_type = {type(mark): mark for mark in marks}
            meta = by_type.get(msgspec.Meta, msgspec.Meta())
            yield Setting(prefix + name, kind, meta, default, by_type.get(Define))
