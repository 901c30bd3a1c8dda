"""The 1992 program `dp`: a stretch of the feature streams, decoded from the original files."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from unicodedata import east_asian_width

from hmmkit.acoustic.model import AcousticModel
from hmmkit.corpus.utterance import Features, Utterance
from hmmkit.corpus.vocabulary import Vocabulary, symbol_names
from hmmkit.decoding.continuous import decode
from hmmkit.errors import HmmkitError, raise_problems, some_of
from hmmkit.exchange.original import model_of_phones
from hmmkit.formats.original.dictionary import DictEntry, read_original_dict
from hmmkit.formats.original.phones import read_phone_models
from hmmkit.formats.original.streams import read_streams, stream_paths
from hmmkit.formats.original.triple import decode_triple
from hmmkit.formats.text import PathLike, read_bytes
from hmmkit.graphs.grammar import Grammar, build_grammar
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lm.ergodic import ErgodicModel
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally
from hmmkit.search.results import Hypothesis
from hmmkit.settings import Settings
from hmmkit.settings.loading import all_settings

_ORDINALS = {1: "st. ", 2: "nd. ", 3: "rd. "}


@dataclass(frozen=True)
class OriginalDecoder:
    """Its words are the dictionary's numbers, since two of them may be spelt alike."""

    model: AcousticModel
    grammar: Grammar
    spellings: dict[str, str]  # by number
    streams: str  # their folder or prefix
    settings: Settings

    @classmethod
    def open(
        cls, settings: Settings, beside: PathLike = ".", *, words: Sequence[str] | None = None
    ) -> "OriginalDecoder":
        """Relative paths are looked for in `beside`, then here.

        `words`, as numbers or spellings, are those that may be recognised; the original lists them
        in its source.
        """
        files, problems = settings.original, []

        def found(key: str, name: str) -> str:
            prefix = getattr(files, key)
            # Not Path: it would drop the slash that tells a folder from a prefix.
            for place in (os.path.join(beside, prefix), prefix):  # noqa: PTH118
                if (stream_paths(place, [name])[0] if name else Path(place)).is_file():
                    return place
            define = all_settings()[f"original.{key}"].define
            missing = stream_paths(prefix, [name])[0] if name else prefix
            problems.append(f"{missing}: does not exist; set original.{key} ({define}) with -c")
            return prefix

        streams, phones = found("streams", files.log_power), found("phones", "label")
        dictionary = found("dictionary", "")
        prefix = found("language_model", files.file_a) if files.file_a else None
        raise_problems(problems)
        entries = read_original_dict(dictionary)
        spoken = _chosen(entries, words, files.pause_word, dictionary)
        lexicon = Lexicon({str(entry.number): [entry.phones] for entry in spoken}, dictionary)
        models = read_phone_models(phones, states=files.phone_states)
        model = model_of_phones(models, entries, settings, lexicon)
        language = None
        if prefix is not None:
            paths = stream_paths(prefix, [files.file_a, files.file_b, files.file_pi])
            triple = decode_triple([read_bytes(path) for path in paths], list(map(str, paths)))
            symbols, highest = triple.b.shape[2], max(entry.number for entry in spoken)
            if highest >= symbols:
                raise HmmkitError(
                    f"{dictionary}: has word {highest}, and the language model has symbols 0 to "
                    f"{symbols - 1}; check that they belong together"
                )
            language = ErgodicModel.from_triple(Vocabulary(symbol_names(symbols)), triple)
        numbers = [word for word in model.lexicon if word in lexicon]
        grammar = build_grammar(model, language, settings.search, words=numbers)
        spellings = {str(entry.number): entry.spelling for entry in entries}
        return cls(model, grammar, spellings, streams, settings)

    def decode(
        self, first: int, last: int, workers: Workers, tally: Tally, *, confidences: bool = False
    ) -> list[Hypothesis]:
        """The best sentences in frames `first` to `last`, inclusive."""
        files, search = self.settings.original, self.settings.search
        names = files.log_power, files.cepstrum, files.delta_power, files.delta_cepstrum
        frames = Features(read_streams(self.streams, first, last, names))
        utterances = [Utterance(f"{first}-{last}", frames)]
        ((_, found),) = decode(
            utterances, self.model, self.grammar, search, workers, tally, confidences=confidences
        )
        return found

    def spelt(self, found: Sequence[Hypothesis]) -> list[Hypothesis]:
        """With spellings for numbers. Of sentences that then read alike, the best stays."""
        distinct: dict[tuple[str, ...], Hypothesis] = {}
        for each in found:
            words = tuple(self.spellings[number] for number in each.words)
            times = tuple(word._replace(label=self.spellings[word.label]) for word in each.times)
            distinct.setdefault(words, Hypothesis(words, each.score, times))
        return list(distinct.values())

    def listing(self, first: int, last: int, found: Sequence[Hypothesis]) -> Iterator[str]:
        """The lines that the original prints, but for those on its progress."""
        frames = last - first + 1
        yield from ("", f" start frame = {first} ", f" number of frames = {frames} ")
        yield from ("RECOGNITION RESULT", "")
        for place in range(self.settings.search.top):
            ordinal = (
                "th. " if place % 100 in (10, 11, 12) else _ORDINALS.get(place % 10 + 1, "th. ")
            )
            yield from (f"----- {place + 1:2}{ordinal} result ----- ", "")
            if place < len(found):
                numbers = self._with_pauses(found[place], frames)
                yield from (_joined([self.spellings.get(number, "-") for number in numbers]), "")
                yield "単語番号 " + "".join(f"{number} " for number in numbers)
                yield f"Likelihood = {found[place].score:30.15f} "
                yield f"Beam Number {place:2} : word length {len(numbers)} "
            else:
                yield "候補なし"
            yield ""

    def _with_pauses(self, hypothesis: Hypothesis, frames: int) -> list[str]:
        """To the original a pause is a word; in our results it is a gap between words."""
        step, pause = self.model.frame_seconds, str(self.settings.original.pause_word)
        numbers, reached = [], 0
        for word in hypothesis.times:
            if round(word.start / step) > reached:
                numbers.append(pause)
            numbers.append(word.label)
            reached = round(word.end / step)
        return [*numbers, pause] if frames > reached else numbers


def _chosen(
    entries: Sequence[DictEntry], words: Sequence[str] | None, pause: int, name: str
) -> list[DictEntry]:
    if words is not None:
        numbers, wanted = {str(entry.number) for entry in entries}, set(words)
        if lacking := wanted - numbers - {entry.spelling for entry in entries}:
            raise HmmkitError(f"{name} lacks {some_of(sorted(lacking))}; leave them out")
        spelt = wanted - numbers
        entries = [each for each in entries if str(each.number) in wanted or each.spelling in spelt]
    if spoken := [entry for entry in entries if entry.phones and entry.number != pause]:
        return spoken
    raise HmmkitError(f"{name}: there is no word to recognise but the pause; add some")


def _joined(words: Sequence[str]) -> str:
    """Japanese runs on, as in the original; other words need a space between them."""
    text = ""
    for word in words:
        is_wide = not text or {east_asian_width(text[-1]), east_asian_width(word[0])} & {"W", "F"}
        text += word if is_wide else f" {word}"
    return text
