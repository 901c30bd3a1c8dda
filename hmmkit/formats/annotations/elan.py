"""ELAN's annotation files (.eaf)."""

from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree import ElementTree

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Interval, checked_interval
from hmmkit.formats.text import PathLike, cleaned, display_name, read_bytes

_Notes = dict[str, Any]  # annotations by id


class ElanTiers(NamedTuple):
    tiers: dict[str, list[Interval]]
    participants: dict[str, str]  # of the tiers that name one
    parents: dict[str, str]  # of the tiers that annotate another


def read_elan(path: PathLike) -> ElanTiers:
    name = display_name(path)
    try:
        if (root := ElementTree.fromstring(read_bytes(path))).tag != "ANNOTATION_DOCUMENT":
            raise ValueError
        media = sorted(
            root.iter("MEDIA_DESCRIPTOR"), key=lambda m: "audio" not in m.get("MIME_TYPE", "")
        )
        origin = int(media[0].get("TIME_ORIGIN", 0)) if media else 0  # ms into the recording
        times = {
            slot.attrib["TIME_SLOT_ID"]: (int(slot.attrib["TIME_VALUE"]) + origin) / 1000
            for slot in root.iterfind("TIME_ORDER/TIME_SLOT[@TIME_VALUE]")
        }
        notes = {note.attrib["ANNOTATION_ID"]: note for note in root.iterfind("TIER/ANNOTATION/*")}
        tiers = {tier.attrib["TIER_ID"]: tier for tier in root.iter("TIER")}
        labels = {
            title: sorted(_intervals(tier, notes, times, name)) for title, tier in tiers.items()
        }
    except (ElementTree.ParseError, LookupError, ValueError, OverflowError):
        raise HmmkitError(
            f"{name}: is no ELAN file, or is damaged; save it again in ELAN"
        ) from None
    return ElanTiers(
        labels,
        {title: who for title in tiers if (who := tiers[title].get("PARTICIPANT", "").strip())},
        {title: parent for title in tiers if (parent := tiers[title].get("PARENT_REF"))},
    )


def _intervals(tier: Any, notes: _Notes, times: dict[str, float], name: str) -> Iterator[Interval]:
    """A tier's labels. Subdivisions with no times of their own are joined, in their true order."""
    spans: dict[tuple[str, str], list[str]] = {}  # the words between two time slots
    for note in sorted(tier.iterfind("ANNOTATION/*"), key=lambda note: _place(note, notes)):
        timed = _chain(note, "ANNOTATION_REF", notes)[-1].attrib
        words = spans.setdefault((timed["TIME_SLOT_REF1"], timed["TIME_SLOT_REF2"]), [])
        words += cleaned(note.findtext("ANNOTATION_VALUE", ""), name).split()
    following = {first: (last, words) for (first, last), words in spans.items()}
    for (first, last), words in spans.items():
        while first in times and last not in times:
            last, more = following.pop(last)
            words = words + more
        if first in times and words:
            yield checked_interval(name, times[first], times[last], " ".join(words))


def _place(note: Any, notes: _Notes) -> list[int]:
    """A key that orders the parts of one annotation, and the parts of those."""
    upward = _chain(note, "ANNOTATION_REF", notes)
    return [len(_chain(each, "PREVIOUS_ANNOTATION", notes)) for each in reversed(upward)]


def _chain(note: Any, link: str, notes: _Notes) -> list[Any]:
    """The annotation, the one that its `link` names, and so on."""
    chain = [note]
    while chain[-1].get(link) and len(chain) <= len(notes):
        chain.append(notes[chain[-1].get(link)])
    return chain
