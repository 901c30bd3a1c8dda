"""The arguments that all jobs share, whether a command or a Python function gives them."""

import pathlib
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from hmmkit._api.arguments import Changes, Path, Pronunciations
from hmmkit.errors import SettingsError
from hmmkit.reporting import Tally

if TYPE_CHECKING:  # `hmmkit --help` imports this module
    from hmmkit.corpus.loading import Corpus
    from hmmkit.corpus.sentences import Sentences, TextFormat
    from hmmkit.parallel.workers import Workers
    from hmmkit.settings import Settings


@dataclass
class Job(ExitStack):
    """For a `with` statement, whose end closes the workers. Read streamed results inside it."""

    data: Any = ()  # a command's paths, or the `Data` of Python
    config: Path | None = None
    changes: Changes | None = None  # --set, or `settings`
    jobs: int | None = None
    scheduler: str | None = None
    lexicon: Pronunciations | None = None
    words: Path | Iterable[str] | None = None
    labels: Path | None = None
    allow_pipes: bool = False
    text_format: "TextFormat" = "auto"
    speakers: str = "auto"
    transcript_tiers: Sequence[str] = ()
    whole_recordings: bool = False
    channel_per_tier: bool = False
    loaded: "Corpus | None" = None  # the transcribed part of `data`, if two steps need it
    flags: dict[str, Any] = field(default_factory=dict)  # options that are settings; None if unset
    is_command: bool = False
    tally: Tally = field(default_factory=Tally)

    def __post_init__(self) -> None:
        super().__init__()

    def settings(self, sections: Sequence[str], base: "Settings | None" = None) -> "Settings":
        """`base`, overlaid with the config, then the changes, then the flags."""
        from hmmkit.settings.loading import load_settings

        source = self.settings_source
        base = load_settings(self.config, self.changes, sections=sections, base=base, source=source)
        settings = load_settings(None, self.flags, sections=sections, base=base, source="an option")
        listed = settings.text.unknown_words
        with suppress(OSError, TypeError):  # either may be no file
            if listed and pathlib.Path(listed).samefile(cast(Path, self.lexicon)):
                raise SettingsError(
                    f"{listed}: is the lexicon, and the unknown words would replace it; list them "
                    "in another file"
                )
        return settings

    @property
    def settings_source(self) -> str:
        return "--set" if self.is_command else "settings"

    def corpus(self, **how: Any) -> "Corpus":
        """Takes the keywords of `load_corpus`."""
        if self.is_command:
            from hmmkit.corpus.layout import Layout
            from hmmkit.corpus.loading import load_corpus

            how["layout"] = Layout(
                self.speakers, self.transcript_tiers, self.whole_recordings, self.channel_per_tier
            )
            return load_corpus(self.data, labels=self.labels, allow_pipes=self.allow_pipes, **how)
        raise NotImplementedError

    def transcribed(self, **how: Any) -> "Corpus":
        """The utterances that have a transcript. Each of the others fails in the tally."""
        from hmmkit.corpus.segments import transcribed

        if self.loaded is not None:
            return self.loaded
        corpus = self.corpus(need_text=True, some_text=True, **how)
        if how.get("faults"):  # the caller lists them and stops
            return corpus
        return corpus._replace(utterances=transcribed(corpus.utterances, self.tally))

    def text(self, path: Path) -> "Sentences":
        from hmmkit.corpus.sentences import read_sentences

        return read_sentences(path, self.text_format, self.tally)

    @cached_property
    def workers(self) -> "Workers":
        from hmmkit.parallel.backends import open_workers

        if self.jobs is not None and self.jobs < 1:
            raise SettingsError(f"jobs is {self.jobs}; give 1 or more, or None for all cores")
        return self.enter_context(open_workers(self.jobs, self.scheduler))
