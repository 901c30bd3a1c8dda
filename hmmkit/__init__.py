"""Hidden Markov models for speech.

    model = hmmkit.train("train/")
    print(hmmkit.score("test/", model.recognize("test/")).wer)

Only the names in `__all__` and in `VOWEL_NAMES`, and the others that `dir` lists, are public, and
only as `hmmkit.NAME`. Every submodule is private and may change in any release.
docs/python.md is the guide.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from hmmkit.errors import HmmkitError

if TYPE_CHECKING:
    from hmmkit._api.acoustic import Model, load, train
    from hmmkit._api.acoustic import align as align
    from hmmkit._api.codebooks import Codebook, load_codebook, train_codebook
    from hmmkit._api.commands import run
    from hmmkit._api.conversion import convert as convert
    from hmmkit._api.data import Utterance, read
    from hmmkit._api.features import features
    from hmmkit._api.grammars import Grammar as Grammar
    from hmmkit._api.grammars import load_grammar as load_grammar
    from hmmkit._api.inspection import inspect as inspect
    from hmmkit._api.language import LanguageModel, load_lm
    from hmmkit._api.live import LiveRecognizer as LiveRecognizer
    from hmmkit._api.live import LiveResult as LiveResult
    from hmmkit._api.lm_training import mix_lms, train_lm
    from hmmkit._api.original import decode_frames as decode_frames
    from hmmkit._api.pronunciations import g2p as g2p
    from hmmkit._api.results import Alignment, Hypothesis, Interval, Results
    from hmmkit._api.scoring import Score, score
    from hmmkit._api.series import HMM as HMM
    from hmmkit._api.series import fit_hmm as fit_hmm
    from hmmkit._api.series import load_hmm as load_hmm
    from hmmkit._api.series import read_series as read_series
    from hmmkit._api.vowels import VowelModel as VowelModel
    from hmmkit._api.vowels import load_vowels as load_vowels
    from hmmkit._api.vowels import train_vowels as train_vowels

__version__ = "0.1.0"
__all__ = [
    "Alignment", "Codebook", "HmmkitError", "Hypothesis", "Interval", "LanguageModel", "Model",
    "Results", "Score", "Utterance",
    "features", "load", "load_codebook", "load_lm", "mix_lms", "read", "run", "score", "train",
    "train_codebook", "train_lm",
]  # fmt: skip
# Public too, but left out of `from hmmkit import *`.
VOWEL_NAMES = ("VowelModel", "load_vowels", "train_vowels")

# Every public name, by its module. That is imported on first use, so that commands start quickly.
_NAMES_IN = {
    "acoustic": ("Model", "align", "load", "train"),
    "codebooks": ("Codebook", "load_codebook", "train_codebook"),
    "commands": ("run",),
    "conversion": ("convert",),
    "data": ("Utterance", "read"),
    "features": ("features",),
    "grammars": ("Grammar", "load_grammar"),
    "inspection": ("inspect",),
    "language": ("LanguageModel", "load_lm"),
    "live": ("LiveRecognizer", "LiveResult"),
    "lm_training": ("mix_lms", "train_lm"),
    "original": ("decode_frames",),
    "pronunciations": ("g2p",),
    "results": ("Alignment", "Hypothesis", "Interval", "Results"),
    "scoring": ("Score", "score"),
    "series": ("HMM", "fit_hmm", "load_hmm", "read_series"),
    "vowels": VOWEL_NAMES,
}
_MODULE_OF = {name: module for module, names in _NAMES_IN.items() for name in names}

if not TYPE_CHECKING:  # a type checker would take any misspelt name as valid

    def __getattr__(name):
        from hmmkit.resources import explain_missing_kernels

        if name not in _MODULE_OF:
            raise AttributeError(f"module 'hmmkit' has no attribute {name!r}")
        with explain_missing_kernels():
            module = _import_module(f"hmmkit._api.{_MODULE_OF[name]}")
        return globals().setdefault(name, getattr(module, name))

    def __dir__():
        return [*_MODULE_OF, "HmmkitError", "VOWEL_NAMES", "__version__"]
