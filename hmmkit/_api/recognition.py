"""The jobs of an acoustic model: isolated words, sentences and forced alignment.

Each checks its input at once, and returns results that are found as they are read.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from msgspec import structs

from hmmkit._api.arguments import lexicon_of, word_list_of
from hmmkit._api.job import Job
from hmmkit.acoustic.model import AcousticModel
from hmmkit.corpus.sound import unreadable_recordings
from hmmkit.corpus.utterance import Utterance
from hmmkit.errors import raise_problems
from hmmkit.lexicon.resolution import running_words
from hmmkit.reporting import log
from hmmkit.search.results import Aligned, Hypothesis
from hmmkit.settings.search import SearchSettings

if TYPE_CHECKING:
    from hmmkit.lm.model import LanguageModel

NBest = Iterable[tuple[str, list[Hypothesis]]]  # by utterance, best first


class Recognizer:
    """A model with the search settings, lexicon and word list of one job."""

    def __init__(self, job: Job, model: AcousticModel) -> None:
        # A saved model keeps no search settings, so one fresh from training drops its own too.
        stored = structs.replace(model.settings, search=SearchSettings())
        settings = job.settings(["search", "hmm", "vq", "features"], stored)
        self.job, self.search = job, settings.search
        self.model = model.for_recognition(settings, job.changes or ())
        self.lexicon, self.words = lexicon_of(job.lexicon), word_list_of(job.words)
        self.fits: dict[str, float] = {}  # of the utterances aligned so far

    def read(self, **how: Any) -> list[Utterance]:
        return self.job.corpus(alphabet=self.model.front_end.alphabet, **how).utterances

    def recognize(self) -> NBest:
        from hmmkit.search.isolated import recognize

        given = self.read(), self.model, self.search, self.job.workers, self.job.tally
        return recognize(*given, lexicon=self.lexicon, words=self.words)

    def decode(
        self, lm: "LanguageModel | None", dev: Any, confidences: bool
    ) -> tuple[list[Utterance], NBest]:
        """The utterances and their results. `dev` is data on which to tune the weights first."""
        from hmmkit.graphs.grammar import build_grammar
        from hmmkit.search.decoding import decode

        job, model, search = self.job, self.model, self.search
        grammar = build_grammar(model, lm, search, self.lexicon, self.words)
        utterances = self.read()
        if dev is not None:
            from hmmkit.scoring.tuning import tune

            held_out = replace(job, data=dev, labels=None)
            corpus = held_out.corpus(need_text=True, alphabet=model.front_end.alphabet)
            search = tune(corpus.utterances, model, grammar, search, job.workers)
        given = utterances, model, grammar, search, job.workers, job.tally
        return utterances, decode(*given, confidences=confidences)

    def align(
        self, per_recording: bool, paths: bool = False
    ) -> tuple[list[Utterance], Iterator[tuple[str, Aligned]]]:
        """The utterances, or the whole recordings, and their alignments."""
        from hmmkit.search.recordings import by_recording, whole_recordings

        faults: list[str] = []
        utterances = self.read(need_text=True, faults=faults)
        if faults:  # list the OOV words and unreadable files too, so that one fix is enough
            words = running_words(utterances)
            oov = self.model.resolve(words, self.lexicon, adds=True).oov_problems(words)
            raise_problems(faults + oov + unreadable_recordings(utterances))
        results = self._alignments(utterances, paths)
        if per_recording:
            return whole_recordings(utterances), by_recording(results, utterances)
        return utterances, results

    def _alignments(
        self, utterances: list[Utterance], paths: bool
    ) -> Iterator[tuple[str, Aligned]]:
        from hmmkit.search.alignment import align, poor_fits

        job, fits = self.job, self.fits
        given = utterances, self.model, self.search, job.workers, job.tally
        for id, aligned in align(*given, lexicon=self.lexicon, paths=paths):
            fits[id] = aligned.fit
            yield id, aligned
        for id in poor_fits(fits):
            log.warning("%s: fits its transcript badly (%.1f nats a frame); check it", id, fits[id])
