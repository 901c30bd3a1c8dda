"""Keeps what was learnt from a large lexicon in the user's cache folder, which may be deleted."""

import hashlib
import os
import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

import msgspec

from hmmkit.errors import HmmkitError
from hmmkit.formats.model_folder import open_model_folder, write_model_folder
from hmmkit.lexicon.g2p import ORDER, G2p
from hmmkit.lexicon.graphones import Example, Graphone
from hmmkit.reporting import log

LEAST_CACHED_EXAMPLES = 10_000  # fewer are learnt in under a second
MOST_KEPT = 8
_KIND = "g2p"
_METHOD = 1  # raise it when learning changes, so that older results are not used
_GRAPHONES = "graphones.json"
_ARRAYS = [field.name for field in fields(G2p) if field.name not in ("graphones", "start")]


def cached_g2p(examples: Sequence[Example], name: str) -> G2p | None:
    """The model of these examples. A cache that is damaged or read-only costs only time."""
    if len(examples) < LEAST_CACHED_EXAMPLES:
        return G2p.learn(examples)
    key = hashlib.sha256(msgspec.json.encode([_METHOD, ORDER, examples])).hexdigest()[:32]
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    path = Path(base, "hmmkit", _KIND, key)
    with suppress(HmmkitError, OSError):
        return _load(path)
    log.info("learning to guess pronunciations from %s", name)
    g2p = G2p.learn(examples)
    if g2p is not None and path.is_absolute():
        try:
            _save(g2p, path)
        except (HmmkitError, OSError) as error:
            log.info("it will be learnt again next time, since it cannot be kept: %s", error)
    return g2p


def _load(path: Path) -> G2p:
    folder = open_model_folder(path, _KIND)
    graphones = msgspec.json.decode(folder.bytes(_GRAPHONES), type=list[Graphone])
    g2p = G2p(graphones, folder.field("start", int), *map(folder.array, _ARRAYS))
    if not 0 <= g2p.start < len(g2p.end_score):  # the one value that no checksum covers
        raise folder.damaged("its start is no state")
    with suppress(OSError):
        os.utime(path)  # the least recently used go first
    return g2p


def _save(g2p: G2p, path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    parts = {name: getattr(g2p, name) for name in _ARRAYS}
    parts[_GRAPHONES] = msgspec.json.encode(g2p.graphones)
    write_model_folder(path, _KIND, {"start": g2p.start}, parts)
    kept = [each for each in path.parent.iterdir() if re.fullmatch("[0-9a-f]{32}", each.name)]
    for old in sorted(kept, key=lambda each: each.stat().st_mtime)[:-MOST_KEPT]:
        shutil.rmtree(old, ignore_errors=True)
