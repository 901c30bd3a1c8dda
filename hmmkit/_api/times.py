"""Writes the times of alignments and decodings as CTM, MLF or TextGrids, as they are found."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from hmmkit._api.recognition import NBest
from hmmkit.corpus.utterance import Utterance
from hmmkit.errors import HmmkitError
from hmmkit.formats.ctm import format_ctm
from hmmkit.formats.intervals import Tiers
from hmmkit.formats.mlf import MLF_HEADER, format_mlf_tiers
from hmmkit.formats.output import file_in, write_text
from hmmkit.formats.text import PathLike
from hmmkit.search.results import Aligned

Timed = Iterable[tuple[str, Tiers]]  # by utterance


def tiers_of(aligned: Aligned, tier: str | None = None) -> Tiers:
    """Both tiers, or the one named. An HMnet's paths stand in place of the phones."""
    tiers = {"words": aligned.words, "phones": aligned.phones}
    return tiers if tier is None else {tier: tiers.get(tier, aligned.phones)}


def best_words(results: NBest) -> Timed:
    return ((id, {"words": found[0].times if found else ()}) for id, found in results)


def time_lines(results: Timed, format: str, *, decoded: bool) -> Iterator[str]:
    """An MLF of all the tiers, or a CTM of the first."""
    if format == "mlf":
        yield MLF_HEADER
    for id, tiers in results:
        first = next(iter(tiers.values()))
        if format == "mlf":
            yield from format_mlf_tiers(id, tiers, "rec" if decoded else "lab")
        elif decoded:
            yield from format_ctm(id, first)
        else:  # CTM's sixth column is a probability, which an alignment's scores are not
            yield from format_ctm(id, (each._replace(score=None) for each in first))


def write_textgrids(
    results: Timed, folder: PathLike | None, seconds: Callable[[str], float]
) -> None:
    """With no `folder`, to standard output. `seconds` gives the duration of an id."""
    from hmmkit.formats.textgrid import format_textgrid

    for id, tiers in results:
        path = None if folder is None else file_in(folder, id, ".TextGrid")
        write_text(path, format_textgrid(tiers, seconds(id)))


def refuse_own_textgrids(utterances: Iterable[Utterance], folder: PathLike) -> None:
    """A TextGrid beside a recording is its transcript, and may hold other tiers."""
    for each in utterances:
        grid, sound = file_in(folder, each.id, ".TextGrid"), getattr(each.source, "path", "")
        if sound and grid.exists() and grid.parent.resolve() == Path(sound).parent.resolve():
            raise HmmkitError(
                f"{grid}: is a recording's own TextGrid, and would be replaced; choose another -o"
            )
