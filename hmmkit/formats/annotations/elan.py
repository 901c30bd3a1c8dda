"""ELAN's annotation files (.eaf), by way of pympi."""

import unicodedata
from typing import Any, NamedTuple

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Interval, checked_interval
from hmmkit.formats.text import PathLike, display_name

_SCHEMA = "{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation"


class ElanTiers(NamedTuple):
    tiers: dict[str, list[Interval]]
    participants: dict[str, str]  # of the tiers that name one
    parents: dict[str, str]  # of the tiers that annotate another


def read_elan(path: PathLike) -> ElanTiers:
    from pympi import Elan

    name, document = display_name(path), Elan.Eaf()
    document.tiers.clear()
    document.adocument[_SCHEMA] = ""  # pympi needs it, and not every program writes it
    try:
        Elan.parse_eaf(path, document, suppress_version_warning=True)
        tiers = _tiers(document, name)
    except HmmkitError:
        raise
    except OSError as error:
        raise HmmkitError(f"{name}: {error.strerror}; check the path") from None
    except Exception:  # pympi raises this very class, and whatever a missing part leads to
        raise HmmkitError(
            f"{name}: is no ELAN file, or is damaged; save it again in ELAN"
        ) from None
    facts = {title: tier[2] for title, tier in document.tiers.items()}
    return ElanTiers(
        tiers,
        {title: who for title in facts if (who := facts[title].get("PARTICIPANT", "").strip())},
        {title: parent for title in facts if (parent := facts[title].get("PARENT_REF"))},
    )


def _tiers(document: Any, name: str) -> dict[str, list[Interval]]:
    media = sorted(document.media_descriptors, key=lambda m: "audio" not in m.get("MIME_TYPE", ""))
    origin = int(media[0].get("TIME_ORIGIN", 0)) if media else 0  # ms into the recording
    parents = {id: row[0] for tier in document.tiers.values() for id, row in tier[1].items()}
    slots = {id: row[:2] for tier in document.tiers.values() for id, row in tier[0].items()}
    tiers = {}
    for title, (aligned, referring, *_) in document.tiers.items():
        texts = {id: row[2] for id, row in aligned.items()}
        texts |= {id: row[1] for id, row in referring.items()}
        # Subdivisions have no times of their own, so they are joined over their parent's span.
        spans: dict[tuple[int, int], list[str]] = {}
        start, waiting = 0, []
        for id, text in texts.items():
            for _ in document.tiers:
                id = parents.get(id, id)
            first, last = (document.timeslots[slot] for slot in slots[id])
            start = start if first is None else first
            waiting += unicodedata.normalize("NFC", text).split()
            if last is not None:
                spans.setdefault((start, last), []).extend(waiting)
                start, waiting = last, []
        tiers[title] = [
            checked_interval(name, (start + origin) / 1000, (end + origin) / 1000, " ".join(words))
            for (start, end), words in sorted(spans.items())
            if words
        ]
    return tiers
