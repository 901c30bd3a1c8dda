"""NIST's CTM: `utterance-id channel start duration word [confidence]`, in seconds."""

import re
from collections.abc import Iterable, Iterator

from hmmkit.errors import HmmkitError
from hmmkit.formats.intervals import Interval, checked_interval, format_seconds

_LINE = re.compile(r"\S+\s+\S+\s+(\d[\d.]*|\.\d+)\s+(\d[\d.]*|\.\d+)\s+\S+(\s+\S+){0,3}")


def is_ctm(text: str) -> bool:
    """Whether the first lines have CTM's shape. A decimal point tells it from spoken digits."""
    lines = [line.strip() for line in text[:20_000].split("\n")[:50]]
    lines = [line for line in lines[: -1 if len(lines) > 1 else 1] if line and line[:2] != ";;"]
    matches = [match for line in lines if (match := _LINE.fullmatch(line))]
    return len(matches) == len(lines) and any("." in match[1] + match[2] for match in matches)


def parse_ctm(text: str, name: str) -> dict[str, list[Interval]]:
    """Each utterance's labels in order of time. Two channels of one id give `id-A`, `id-B`."""
    tracks: dict[str, dict[str, list[Interval]]] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        fields = line.split()
        if not fields or fields[0].startswith(";;"):
            continue
        try:
            start, duration, label = float(fields[2]), float(fields[3]), fields[4]
            score = float(fields[5]) if fields[5:6] not in ([], ["NA"]) else None
        except (ValueError, IndexError):
            raise HmmkitError(
                f"{name}:{number}: is no CTM line; write `id channel start duration word`"
            ) from None
        end = round(start + duration, 9)
        interval = checked_interval(f"{name}:{number}", round(start, 9), end, label, score)
        tracks.setdefault(fields[0], {}).setdefault(fields[1], []).append(interval)
    return {
        id if len(channels) == 1 else f"{id}-{channel}": sorted(track, key=lambda item: item.start)
        for id, channels in tracks.items()
        for channel, track in channels.items()
    }


def format_ctm(id: str, intervals: Iterable[Interval], channel: str = "1") -> Iterator[str]:
    """One utterance's lines. Spaces, which CTM cannot hold, become underscores."""
    for start, end, label, score in intervals:
        duration = round(end, 7) - round(start, 7)
        fields = [_joined(id), channel, _time(start), _time(duration), _joined(label)]
        yield " ".join(fields if score is None else [*fields, f"{score:.3f}"])


def _time(seconds: float) -> str:
    whole, _, fraction = format_seconds(seconds).partition(".")
    return f"{whole}.{fraction:0<2}"


def _joined(text: str) -> str:
    return "_".join(text.split())
