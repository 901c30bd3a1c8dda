"""Who said each utterance, for the table by speaker."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from hmmkit.errors import HmmkitError, raise_problems, some_of
from hmmkit.formats.kaldi import read_speakers
from hmmkit.formats.manifest import TABLE_SUFFIXES
from hmmkit.formats.text import PathLike, suffix_of
from hmmkit.reporting import log


def listed_speakers(utt2spk: PathLike | None, references: PathLike | None) -> dict[str, str]:
    """The speakers in `utt2spk`, or else in such a file by the references, or in their corpus."""
    if utt2spk is not None:
        return _read_utt2spk(utt2spk)
    if references is None:
        return {}
    given = Path(references)
    if (table := (given if given.is_dir() else given.parent) / "utt2spk").is_file():
        return _read_utt2spk(table)
    if not given.is_dir() and suffix_of(given) not in TABLE_SUFFIXES:
        return {}
    from hmmkit.corpus.loading import load_utterances

    try:
        return {each.id: each.speaker for each in load_utterances([given]) if each.speaker}
    except HmmkitError:  # transcripts without their recordings can still be scored
        return {}


def speakers_of(ids: Iterable[str], known: Mapping[str, str]) -> dict[str, str]:
    """Each id's known speaker, or else the id up to its first `-` or `_`: sclite's -i spu_id."""
    speakers = {id: known.get(id) or id.partition("-" if "-" in id else "_")[0] or id for id in ids}
    if guessed := [id for id in speakers if id not in known]:
        log.info(
            "the speakers of %s are taken from their ids; --utt2spk FILE names them",
            some_of(guessed, 3),
        )
    return speakers


def _read_utt2spk(path: PathLike) -> dict[str, str]:
    problems: list[str] = []
    speakers = read_speakers(path, problems)
    raise_problems(problems)
    return speakers
