"""The original `dp A B`: decoding frames of the 1992 recogniser's own files."""

import pathlib
from collections.abc import Iterable

from hmmkit._api.arguments import Changes, Path, word_list_of
from hmmkit._api.request import Request, Run
from hmmkit._api.results import Hypothesis, hypothesis_of
from hmmkit.exchange.original import PRESET
from hmmkit.exchange.original_decoder import OriginalDecoder
from hmmkit.search import results as inner
from hmmkit.settings.loading import load_settings


def decode_frames(
    first: int,
    last: int,
    *,
    words: Path | Iterable[str] | None = None,
    config: Path | None = None,
    settings: Changes | None = None,
) -> Hypothesis | None:
    """As `hmmkit dp-decode --frames`: the sentence in these frames, inclusive, if any is found.

    `config` names the original program's files, as its `parameter.h` does.
    """
    with Run(Request(config=config, changes=settings, jobs=1, words=words)) as run:
        decoder, found = search_frames(run, first, last, confidences=True)
    return hypothesis_of(decoder.spelt(found)) if found else None


def search_frames(
    run: Run, first: int, last: int, *, confidences: bool
) -> tuple[OriginalDecoder, list[inner.Hypothesis]]:
    """The decoder, and its best sentences with the words as numbers."""
    request = run.request
    settings = request.settings(["search", "original", "text"], load_settings(PRESET))
    beside = pathlib.Path(request.config or ".").parent
    decoder = OriginalDecoder.open(settings, beside, words=word_list_of(request.words))
    return decoder, decoder.decode(first, last, run.workers, run.tally, confidences=confidences)
