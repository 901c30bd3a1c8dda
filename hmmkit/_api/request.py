"""What a command or a Python function is asked to do, and the run that carries it out."""

import pathlib
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, cast

from hmmkit._api.arguments import Changes, Path, Pronunciations
from hmmkit.corpus.options import DataOptions, Needs
from hmmkit.errors import SettingsError
from hmmkit.reporting import Tally

if TYPE_CHECKING:  # `hmmkit --help` imports this module
    from hmmkit._api.data import Data
    from hmmkit.corpus.loading import Corpus
    from hmmkit.corpus.sentences import Sentences, TextFormat
    from hmmkit.parallel.workers import Workers
    from hmmkit.search.journal import Journal
    from hmmkit.settings import Settings


@dataclass(frozen=True)
class Request:
    """The arguments that all jobs share. A job's own arguments are its function's keywords."""

    data: "Data | None" = None
    config: Path | None = None
    changes: Changes | None = None  # --set, or `settings`
    jobs: int | None = None
    scheduler: str | None = None
    lexicon: Pronunciations | None = None
    words: Path | Iterable[str] | None = None
    reading: DataOptions = DataOptions()  # noqa: RUF009
    text_format: "TextFormat" = "auto"
    flags: Changes = field(default_factory=dict)  # from options of their own, by full key
    changes_name: str = "settings"  # what messages call `changes`

    def settings(self, sections: Sequence[str], base: "Settings | None" = None) -> "Settings":
        """The settings of `base`, overlaid with the config, then the changes, then the flags."""
        from hmmkit.settings.loading import load_settings

        source = self.changes_name
        base = load_settings(self.config, self.changes, sections=sections, base=base, source=source)
        settings = load_settings(changes=self.flags, base=base, source="an option")
        listed = settings.text.unknown_words
        with suppress(OSError, TypeError):  # either may be no file
            if listed and pathlib.Path(listed).samefile(cast(Path, self.lexicon)):
                raise SettingsError(
                    f"{listed}: is the lexicon, and the unknown words would replace it; list them "
                    "in another file"
                )
        return settings

    def corpus(self, needs: Needs = Needs()) -> "Corpus":  # noqa: B008
        """The utterances of `data`."""
        from hmmkit._api.data import corpus_of

        return corpus_of(self.data, self.reading, needs)


class Run(ExitStack):
    """A request under way, with its workers and its tally.

    The end of its `with` statement closes the workers, so read streamed results inside it.
    """

    def __init__(self, request: Request) -> None:
        super().__init__()
        self.request, self.tally = request, Tally()
        self.journal: Journal | None = None

    @cached_property
    def workers(self) -> "Workers":
        from hmmkit.parallel.workers import Workers

        jobs = self.request.jobs
        if jobs is not None and jobs < 1:
            raise SettingsError(f"jobs is {jobs}; give 1 or more, or None for all cores")
        if not self.request.scheduler:
            return self.enter_context(Workers(jobs))
        from hmmkit.parallel.cluster import ClusterWorkers

        return self.enter_context(ClusterWorkers(self.request.scheduler))

    def keep_work(self, output: Path | None, resume: bool) -> None:
        """Gives a batch its `journal`, which lies beside `output` until the run has ended well."""
        from hmmkit.search.journal import journal_beside

        self.journal = self.enter_context(journal_beside(output, self.request.data, resume))

    def corpus(self, needs: Needs = Needs(), other: Request | None = None) -> "Corpus":  # noqa: B008
        """The utterances of its request or an `other`. Every worker must see their files."""
        from hmmkit.corpus.utterance import Recording

        corpus = (other or self.request).corpus(needs)
        if self.request.scheduler:
            sounds = (x.source for x in corpus.utterances if isinstance(x.source, Recording))
            self.workers.require_files(x.folder or "." if x.is_command else x.path for x in sounds)
        return corpus

    def transcribed(self, needs: Needs = Needs()) -> "Corpus":  # noqa: B008
        """The utterances that have a transcript. Each of the others fails in the tally."""
        from hmmkit.corpus.segments import transcribed

        corpus = self.corpus(needs._replace(text="some"))
        return corpus._replace(utterances=transcribed(corpus.utterances, self.tally))

    def text(self, path: Path) -> "Sentences":
        """The sentences of a file or folder. A recording with no transcript fails in the tally."""
        from hmmkit.corpus.sentences import read_sentences

        extension = self.request.reading.transcript_extension
        return read_sentences(path, self.request.text_format, self.tally, extension)
