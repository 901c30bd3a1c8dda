"""The kinds of model, by name. It imports none of them, so help can list them."""

from collections.abc import Callable
from typing import Any, NamedTuple

# The name is the value of `hmm.outputs`, and of `outputs` in model.yaml.
EMISSION_KINDS = {
    "gaussian": "hmmkit.emissions.gmm:GmmEmissions",
    "discrete": "hmmkit.emissions.discrete:DiscreteEmissions",
}

# As `formats.detection.kind_of` names them.
LANGUAGE_MODEL_KINDS = ("ergodic", "class-hmm", "ngram", "class-ngram", "mixture", "triple", "arpa")
ACOUSTIC_MODEL_KINDS = ("acoustic", "unit-triples")


class Handler(NamedTuple):
    """The function that does the work of `inspect` or `convert` for some kinds of input."""

    name: str  # of what it takes, such as "a codebook"
    function: Callable[..., Any]  # the first paragraph of its docstring goes into the help
    kinds: tuple[str, ...]
    formats: tuple[str, ...] = ()  # what it writes; for `convert` only
