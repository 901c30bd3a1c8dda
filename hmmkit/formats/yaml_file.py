"""YAML for settings and manifests. Scalars are read as text, so `no`, `on` and `1` stay words."""

import re
from typing import Any

import yaml

from hmmkit.errors import HmmkitError
from hmmkit.formats.text import PathLike, display_name, read_text

MOST_YAML_BYTES = 16 * 2**20
MOST_NESTING = 20
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_Dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


class _PlainDumper(_Dumper):  # type: ignore[misc, valid-type]
    def ignore_aliases(self, data: Any) -> bool:
        return True


class _CompactDumper(_PlainDumper):
    def represent_sequence(self, tag: str, sequence: Any, flow_style: Any = None) -> Any:
        is_flat = not any(isinstance(item, dict | list | tuple) for item in sequence)
        return super().represent_sequence(tag, sequence, is_flat)


def read_yaml(path: PathLike) -> dict[str, Any]:
    return parse_yaml(read_text(path, MOST_YAML_BYTES), display_name(path))


def parse_yaml(text: str, name: str) -> dict[str, Any]:
    text = text.replace("\xa0", " ").replace("\u3000", " ").expandtabs(2)
    try:
        _check_shape(text, name)
        document = yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{name}:{mark.line + 1}" if mark else name
        problem = getattr(error, "problem", None) or "unreadable characters"
        raise HmmkitError(f"{place}: not valid YAML ({problem}); fix that line") from None
    if document in (None, ""):
        return {}
    if not isinstance(document, dict):
        raise HmmkitError(f"{name}: holds no settings; write them as `key: value` lines")
    return document


def format_yaml(document: dict[str, Any], *, compact: bool = False) -> str:
    """A document as YAML. `compact` writes lists of plain values as `[1, 2, 3]`."""
    dumper = _CompactDumper if compact else _PlainDumper
    return yaml.dump(
        document, Dumper=dumper, sort_keys=False, allow_unicode=True, default_flow_style=False
    )


def check_format_version(stated: object, latest: int, name: str) -> None:
    if not re.fullmatch(r"-?[0-9]{1,18}", str(stated)):
        raise HmmkitError(f"{name}: states no format_version, so it is damaged; copy it again")
    if int(str(stated)) > latest:
        raise HmmkitError(
            f"{name}: has format version {stated} and this hmmkit reads up to {latest}; "
            "upgrade hmmkit"
        )


def _check_shape(text: str, name: str) -> None:
    """Refuses aliases and deep nesting, which can exhaust memory, and keys given twice."""
    open_nodes: list[list[Any]] = []  # per collection: its keys (None in a list), items so far
    for event in yaml.parse(text, _Loader):
        place = f"{name}:{event.start_mark.line + 1}" if event.start_mark else name
        if isinstance(event, yaml.AliasEvent):
            raise HmmkitError(f"{place}: YAML aliases are not supported; write the value out")
        if isinstance(event, yaml.NodeEvent) and open_nodes:
            keys, count = open_nodes[-1]
            open_nodes[-1][1] += 1
            if keys is not None and count % 2 == 0 and isinstance(event, yaml.ScalarEvent):
                if event.value in keys:
                    raise HmmkitError(f"{place}: {event.value} is given twice; keep one")
                keys.add(event.value)
        if isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append([set() if isinstance(event, yaml.MappingStartEvent) else None, 0])
            if len(open_nodes) > MOST_NESTING:
                raise HmmkitError(f"{place}: nested over {MOST_NESTING} levels deep; flatten it")
        elif isinstance(event, yaml.CollectionEndEvent):
            open_nodes.pop()
