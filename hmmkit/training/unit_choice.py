"""Whether a new model's units are phones, whole words or letters."""

from collections import Counter
from collections.abc import Sequence

from hmmkit.corpus.utterance import Labels, Utterance
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.lexicon.dictionary import Lexicon, UnitKind, letters_of
from hmmkit.lexicon.resolution import running_words
from hmmkit.lexicon.spelling import folded
from hmmkit.lexicon.transcripts import cuts_unspaced
from hmmkit.reporting import log
from hmmkit.settings import Settings

LEAST_REPEATS = 3  # of a word that is to have an HMM of its own


def choose_units(
    utterances: Sequence[Utterance], settings: Settings, lexicon: Lexicon | None
) -> tuple[UnitKind, Lexicon]:
    """The kind of units and a first lexicon, which is empty for letters: any word can be spelt."""
    asked = settings.hmm.units
    if untold := [each.id for each in utterances if each.words is None]:
        raise HmmkitError(f"no transcript for {some_of(untold)}; training needs one for each")
    if lexicon is not None and asked in ("auto", "phones"):
        return "phones", lexicon
    if asked == "phones":
        raise SettingsError("phone units need a lexicon; add --lexicon, or --units words")
    if asked == "words" or (asked == "auto" and _are_isolated_words(utterances, settings)):
        return "words", Lexicon.of_words(running_words(utterances), "words")
    return "letters", Lexicon({})


def _are_isolated_words(utterances: Sequence[Utterance], settings: Settings) -> bool:
    """Whether whole words will do. Those that seldom repeat do better as letters."""
    if any(len(each.words or ()) > 1 for each in utterances):
        return False
    counts = Counter(map(folded, running_words(utterances)))
    repeated = sum(count for count in counts.values() if count >= LEAST_REPEATS)
    if 2 * repeated >= counts.total() or isinstance(utterances[0].source, Labels):
        return True
    letters = {letter for word in counts for letter in letters_of(word)}
    are_names = all(any(map(str.isdecimal, word)) for word in counts)  # such as `item12`
    if are_names or (len(letters) >= len(counts) and not cuts_unspaced(counts, settings.text)):
        return True
    log.info("the transcripts seldom repeat, so the units are letters; --units words overrules")
    return False
