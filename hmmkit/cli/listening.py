"""What hmm-recognize, dp-decode and align all begin with: a model, its settings, and DATA."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.storage import load_model
from hmmkit.cli import options
from hmmkit.corpus.vocabulary import read_word_list
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.settings import Settings


class Listener(NamedTuple):
    model: AcousticModel
    settings: Settings
    lexicon: Lexicon | None
    words: list[str] | None


def open_listener(
    model_path: str,
    config: str | None,
    assignments: Sequence[str],
    flags: Mapping[str, Any],
    lexicon: str | None,
    words: str | None = None,
) -> Listener:
    model = load_model(model_path)
    sections = ["search", "hmm", "vq", "features"]
    settings = options.settings_from(config, assignments, sections, flags, model.settings)
    named = [each.partition("=")[0] for each in assignments]
    return Listener(
        model.for_recognition(settings, named),
        settings,
        None if lexicon is None else Lexicon.read(lexicon),
        None if words is None else read_word_list(words),
    )
