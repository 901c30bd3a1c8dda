"""The jobs of an acoustic model: isolated words, sentences and forced alignment.

Each checks its input at once, and returns results that are found as they are read.
"""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from msgspec import structs

from hmmkit._api.arguments import Path, lexicon_of, word_list_of
from hmmkit._api.models import open_model
from hmmkit._api.request import Request, Run
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.storage import model_contents
from hmmkit.corpus.options import Needs
from hmmkit.corpus.segments import count_by_recording, cut_at_turns
from hmmkit.corpus.utterance import Utterance
from hmmkit.decoding.weights import weights_for
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.resolution import with_guesses
from hmmkit.reporting import Tally, log
from hmmkit.search.journal import NO_JOURNAL, Journal
from hmmkit.search.recordings import Joiner, Naming, recording_names, whole_recordings
from hmmkit.search.results import Hypothesis, Result
from hmmkit.settings.search import SearchSettings
from hmmkit.settings.text import TextSettings

if TYPE_CHECKING:
    from hmmkit.decoding.live import LiveDecoder
    from hmmkit.graphs.grammar import Grammar
    from hmmkit.lexicon.transcripts import Reading
    from hmmkit.lm.model import LanguageModel
    from hmmkit.lm.task_grammar import TaskGrammar

NBest = Iterable[tuple[str, list[Hypothesis]]]  # by utterance, best first


class Language(NamedTuple):
    """What says which sentences may be spoken."""

    first: "LanguageModel | TaskGrammar | None"  # None is a word loop
    rescore: "LanguageModel | None"  # for a second pass


def language_of(lm: Any, grammar: Any, rule: str | None = None, rescore: Any = None) -> Language:
    """The language of `lm` or `grammar`. Each model is a path, a public object or None."""
    if lm is not None and grammar is not None:
        raise SettingsError("a grammar takes the place of --lm, a language model; give only one")
    if not isinstance(grammar, str | os.PathLike):
        return Language(_opened(lm) if grammar is None else grammar._inner, _opened(rescore))
    from hmmkit.lm.task_grammar import TaskGrammar

    return Language(TaskGrammar.read(grammar, rule), _opened(rescore))


def _opened(lm: Any) -> "LanguageModel | None":
    if not isinstance(lm, str | os.PathLike):
        return None if lm is None else lm._inner
    from hmmkit.lm.storage import load_language_model

    return load_language_model(lm)


class Recognizer:
    """A model with the search settings, lexicon and word list of one job."""

    def __init__(
        self, run: Run, model: Path | AcousticModel, request: Request | None = None
    ) -> None:
        model = model if isinstance(model, AcousticModel) else open_model(model)
        request = request or run.request
        # A saved model keeps none of training's search settings, so a fresh one drops them too.
        stored = structs.replace(model.settings, search=model.search_defaults, text=TextSettings())
        settings = request.settings(["search", "hmm", "vq", "features", "text"], stored)
        self.run, self.search, self.text = run, settings.search, settings.text
        self.model = model.for_recognition(settings, request.changes or ())
        self.lexicon, self.words = lexicon_of(request.lexicon), word_list_of(request.words)
        self.ranks = "search.top" in request.flags or self.search.top > 1  # whether to list N-best
        self.tuned: dict[str, Any] = {}  # the settings chosen on development data
        self.fits: dict[str, float] = {}  # of the utterances aligned so far
        # For a model that has learnt from the texts that it aligns; see `aligner.align`.
        self.is_own = False
        self.judge: AcousticModel | None = None
        self.reading: Reading | None = None

    def needs(self) -> Needs:
        """What the model asks of a corpus."""
        known = _KnownWords(self.model.lexicon, self.lexicon)
        return Needs(alphabet=self.model.front_end.alphabet, vocabulary=known)

    def read_transcribed(self) -> list[Utterance]:
        """The utterances to align. OOV words are listed with other faults, so one fix is enough."""
        reader = self.model.text_reader(self.text, self.lexicon)
        check = reader.problems if self.text.unknown == "refuse" else None
        return self.run.transcribed(self.needs()._replace(check_words=check)).utterances

    def recognize(self) -> NBest:
        from hmmkit.decoding.isolated import recognize

        segments = cut_at_turns(self.run.corpus(self.needs()).utterances)
        given = segments, self.model, self.search, self.run.workers, self.run.tally
        lexicon, journal = self._lexicon_for(self.words), self._journal(segments)
        found = recognize(*given, lexicon=lexicon, words=self.words, journal=journal)
        return self._joined(found, segments)

    def decode(
        self, language: Language, *, dev: Any, lattices: Path | None, confidences: bool
    ) -> tuple[list[Utterance], NBest]:
        """The utterances and their results.

        `dev` is data on which to tune the weights first, and `lattices` a folder for SLF files.
        """
        from hmmkit.decoding.continuous import decode
        from hmmkit.decoding.long_recordings import decode_long, is_long

        run, model = self.run, self.model
        grammar, search = self.grammar(language)
        utterances = run.corpus(self.needs()).utterances
        segments = cut_at_turns(utterances)
        journal = self._journal(segments).given(grammar, confidences, lattices is None)
        if dev is not None:
            from hmmkit.scoring.tuning import tune

            request = Request(dev, reading=run.request.reading._replace(labels=None))
            corpus = run.corpus(Needs(text="all", alphabet=model.front_end.alphabet), request)
            held_out = cut_at_turns(corpus.utterances)
            journal = journal.given(utterances=held_out)
            tuning = partial(tune, held_out, model, grammar, search, run.workers)
            search = journal.value("tuning", SearchSettings, tuning)
            self.tuned = {"lm_weight": search.lm_weight, "word_penalty": search.word_penalty}
        given = model, grammar, search, run.workers, run.tally
        # A lattice is of a whole utterance.
        may_cut = lattices is None and model.takes_sound
        long = {each.id: each for each in segments if may_cut and is_long(each, search)}
        short = [each for each in segments if each.id not in long]
        found: NBest = decode(
            short, *given, confidences=confidences, lattices=lattices, journal=journal
        )
        if long:
            results = decode_long(list(long.values()), *given, confidences, journal)
            found = sorted((results | dict(found if short else ())).items())
        return utterances, self._joined(found, segments)

    def live(self, language: Language, confidences: bool) -> Callable[[int, bool], "LiveDecoder"]:
        """Makes a decoder, given the stream's rate and whether to give partial results."""
        from hmmkit.decoding.continuous import SentenceDecoder
        from hmmkit.decoding.live import LiveDecoder

        if not self.model.takes_sound:
            raise HmmkitError(
                "this model was trained on features or labels, and has no front end for sound; "
                "train one on recordings"
            )
        grammar, search = self.grammar(language)
        decoder = SentenceDecoder(self.model, grammar, search, confidences)
        return partial(LiveDecoder, self.model, decoder)

    def grammar(self, language: Language) -> tuple["Grammar", SearchSettings]:
        """What may be said, and the settings to search it with."""
        from hmmkit.graphs.grammar import build_grammar
        from hmmkit.lm.task_grammar import TaskGrammar

        lm, rescore = language
        words, search = self.words or (None if lm is None else lm.known_words), self.search
        if isinstance(lm, TaskGrammar):
            if self.words or rescore is not None:
                raise SettingsError("a grammar says what may be said; drop --words and --rescore")
            words = [word for word in lm.known_words if word not in lm.pause_words]
        grammar = build_grammar(self.model, lm, search, self._lexicon_for(words), self.words)
        if grammar.task and not grammar.task.has_probabilities and search.word_penalty == "auto":
            # The usual penalty counts on a language model, so a word costs what it does in a loop.
            usual = weights_for(search, self.model, grammar.are_phones, len(grammar.lexicon))
            cost = usual.lm_weight * math.log(search.loop_perplexity)
            search = structs.replace(search, word_penalty=round(usual.word_penalty - cost, 1))
        return grammar if rescore is None else grammar.rescored_by(rescore), search

    def align(
        self, utterances: list[Utterance], per_recording: Naming | None, paths: bool = False
    ) -> tuple[list[Utterance], Iterator[tuple[str, Result]]]:
        """The utterances, or the whole recordings, and their alignments."""
        from hmmkit.alignment.turn_times import with_heard_times

        segments = cut_at_turns(with_heard_times(utterances, self._rough_alignments))
        results = self._alignments(segments, paths)
        if per_recording:
            joiner = self._joiner(segments, recording_names(segments, per_recording))
            return result_utterances(utterances, per_recording), joiner.alignments(results)
        if any(each.turns for each in segments):
            return utterances, self._joiner(segments).alignments(results)
        return utterances, results

    def _rough_alignments(self, utterances: list[Utterance]) -> Iterator[tuple[str, Result]]:
        from hmmkit.alignment.aligner import align

        search = structs.replace(self.search, refine="off")
        text = structs.replace(self.text, unknown_words="")
        return align(
            utterances,
            self.model,
            search,
            self.run.workers,
            Tally(),
            lexicon=self.lexicon,
            text=text,
            journal=self._journal(utterances).given("rough"),
        )

    def _journal(self, utterances: list[Utterance]) -> Journal:
        """The run's journal, for this model and these settings. Each search adds its lexicon."""
        model = model_contents(replace(self.model, lexicon=Lexicon({})))
        return (self.run.journal or NO_JOURNAL).given(model, self.search, utterances=utterances)

    def _joiner(self, segments: list[Utterance], names: dict[str, str] | None = None) -> Joiner:
        features = self.model.front_end.features
        own = {each.id: each.recording if each.turns else each.id for each in segments}
        margin = features.segment_margin / 1000 if features else 0.0
        return Joiner(segments, names or own, margin, joins_all=names is not None)

    def _joined(self, results: NBest, segments: list[Utterance]) -> NBest:
        """The results, with those of a recording that was cut at its turns under its one id."""
        if not any(each.turns for each in segments):
            return results
        joined = list(self._joiner(segments).hypotheses(results, self.search.top))
        count_by_recording(self.run.tally, segments)
        return joined

    def _lexicon_for(self, words: Sequence[str] | None) -> Lexicon | None:
        """The request's lexicon; with guesses for the unknown `words`, if it asks for that."""
        if not (words and self.text.guess_vocabulary and self.model.unit_kind == "phones"):
            return self.lexicon
        return with_guesses(self.model.resolve(words, self.lexicon), self.text.unknown_words)

    def _alignments(self, utterances: list[Utterance], paths: bool) -> Iterator[tuple[str, Result]]:
        from hmmkit.alignment.aligner import align
        from hmmkit.alignment.confidence import is_unmatched, reports
        from hmmkit.alignment.match import little_training

        run, fits, unmatched = self.run, self.fits, 0
        if warning := little_training(self.model):
            log.warning("%s", warning)
        # A turn's times are told on the axis of its recording, as they are written.
        offsets = {each.id: float(each.offset) for each in utterances if each.turns}
        given = utterances, self.model, self.search, run.workers, run.tally
        for id, aligned in align(
            *given,
            lexicon=self.lexicon,
            text=self.text,
            paths=paths,
            reading=self.reading,
            judge=self.judge,
            is_own=self.is_own,
            journal=self._journal(utterances),
        ):
            fits[id], offset = aligned.fit, offsets.get(id, 0.0)
            for report in reports(aligned.retimed(offset.__add__) if offset else aligned):
                log.warning("%s: %s", id, report)
            unmatched += is_unmatched(aligned)
            yield id, aligned
        if self.judge is not None and 2 * unmatched > len(fits):
            cause = "if these transcripts are right, the English model misreads your symbols"
            log.warning("%s; give --phone-map, or --set hmm.borrow=off", cause)
        count_by_recording(run.tally, utterances)
        for each in utterances:
            if each.turns and each.id in fits:
                fits[each.recording] = min(fits.pop(each.id), fits.get(each.recording, math.inf))


def result_utterances(utterances: list[Utterance], per_recording: Naming | None) -> list[Utterance]:
    """What `Recognizer.align` gives results for."""
    if per_recording is None:
        return utterances
    return whole_recordings(utterances, recording_names(utterances, per_recording))


class _KnownWords:
    def __init__(self, *lexicons: "Lexicon | None") -> None:
        self.lexicons = [each for each in lexicons if each is not None]

    def __contains__(self, word: object) -> bool:
        return any(each.spellings.find(str(word)) for each in self.lexicons)
