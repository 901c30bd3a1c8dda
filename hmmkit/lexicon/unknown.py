"""What becomes of words that the lexicon lacks, and how the user is told."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from hmmkit.errors import some_of
from hmmkit.formats.lexicon import format_lexicon
from hmmkit.formats.output import write_text
from hmmkit.lexicon.dictionary import Lexicon, Variants
from hmmkit.lexicon.noise import is_noise_mark
from hmmkit.lexicon.resolution import Resolution
from hmmkit.lexicon.spelling import bare, folded
from hmmkit.reporting import log
from hmmkit.settings.text import TextSettings


def guessed_entries(
    words: Sequence[str], g2p_lexicon: Lexicon, *, reports: bool = True
) -> tuple[Lexicon, dict[str, str]]:
    """An entry for each word that can be guessed, and which word has which."""
    words = [word for word in words if any(map(str.isalpha, word)) and not is_noise_mark(word)]
    if not words:
        return Lexicon({}), {}
    from hmmkit.lexicon.guessing import Guesser

    guesser = Guesser(g2p_lexicon)
    if not guesser.is_reliable:
        if reports:
            log.info(
                "%s is too small or too irregular to guess pronunciations from", g2p_lexicon.name
            )
        return Lexicon({}), {}
    names: dict[str, str] = {}
    for word in sorted(words):
        names.setdefault(folded(word), guesser.in_lexicon_case(bare(word)))
    guesses = zip(names.values(), guesser.guess(list(names.values())), strict=True)
    entries = {name: variants for name, variants in guesses if variants}
    found = {word: name for word in words if (name := names[folded(word)]) in entries}
    return Lexicon(entries, guessed=frozenset(entries)), found


def with_guesses(vocabulary: Resolution, path: str) -> Lexicon:
    """A vocabulary's lexicon, and an entry for each of its OOV words that can be guessed."""
    lexicon = vocabulary.lexicon
    guesses = guessed_entries(vocabulary.oov, lexicon)[0]
    if guesses:
        log.info(
            "guessed %d words that %s lacks: %s", len(guesses), lexicon.name, some_of(guesses, 8)
        )
    if path:
        write_unknown_words(path, guesses)
    return lexicon.updated(guesses)


def refusal(name: str, counts: Counter[str]) -> str:
    return (
        f"{name} lacks {len(counts)} of the transcripts' words (with their counts): "
        f"{_with_counts(counts, 500)}\nadd a `word unit unit ...` line for each and give the file "
        "as --lexicon, or fix the transcripts"
    )


def report(
    name: str, guessed: Counter[str], noise: Counter[str], total: int, settings: TextSettings
) -> None:
    """Warns of the guessed words and the noise among `total` running words."""
    kinds = {"guessed": guessed, "taken as spoken noise": noise}
    remarks = [f"{len(c)} {kind}: {_with_counts(c, 8)}" for kind, c in kinds.items() if c]
    if not remarks:
        return
    if not settings.language and any(word[0].isdecimal() for word in noise):
        remarks.append("--language spells out numbers")
    if not settings.unknown_words:
        remarks.append("--unknown-words FILE lists them for correction")
    count = guessed.total() + noise.total()
    note = "%s lacks %d of %d running words; %s", name, count, total, "; ".join(remarks)
    log.warning(*note)


def write_unknown_words(path: str, entries: Mapping[str, Variants]) -> None:
    """Lists the entries. If there are none, an earlier list stays, as it may hold corrections."""
    if entries or not Path(path).exists() or not Path(path).stat().st_size:
        write_text(path, format_lexicon(entries))
        log.info("wrote %s: %d unknown words", path, len(entries))
    else:
        log.info("no word is unknown, so %s is left as it is", path)


def _with_counts(counts: Counter[str], most: int) -> str:
    return some_of((f"{word} ({count})" for word, count in counts.most_common()), most)
