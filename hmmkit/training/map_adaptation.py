"""Adapts a trained model to a little speech, by maximum a posteriori (MAP) estimation.

After Gauvain and Lee (1994). The prior is the first model in every pass, so more passes do not lead
back to the maximum-likelihood estimate, which forgets all that the new speech lacks.
"""

from dataclasses import dataclass
from typing import Self

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.noise_unit import speech_groups
from hmmkit.arrays import Array
from hmmkit.errors import SettingsError
from hmmkit.reporting import log
from hmmkit.search.forced import Parameters
from hmmkit.settings.acoustic import AcousticSettings
from hmmkit.training.data import Prepared
from hmmkit.training.em import PassStatistics

_MUCH_LESS = 0.5  # of the speech that trained the model
_SIZE_KEYS = ("mixtures", "context", "tied_states", "lda", "sat")
_TRANSITION_PRIOR = 4.0  # times hmm.map_prior


@dataclass(frozen=True)
class MapRule:
    """The `UpdateRule` that moves each parameter from `prior` as far as its own frames allow."""

    prior: Parameters
    groups: Array  # [output]: its monophone state

    @classmethod
    def of(cls, model: AcousticModel, *, unadapted: bool = False) -> Self:
        """The rule for a model's outputs, or for those that serve before speaker adaptation."""
        outputs = model.first_pass_outputs if unadapted else model.outputs
        groups = speech_groups(model.units, len(outputs)) + 1
        return cls(Parameters.of(model)._replace(outputs=outputs), groups)

    def __call__(
        self, parameters: Parameters, statistics: PassStatistics, settings: AcousticSettings
    ) -> Parameters:
        topologies, outputs, _ = self.prior
        imagined = _TRANSITION_PRIOR * settings.map_prior * topologies.parameters
        return Parameters(
            topologies.reestimated(statistics.transitions + imagined, settings.transition_floor),
            outputs.adapted(statistics.outputs, self.groups, settings),
            parameters.beam,
        )


def chooses_map(prepared: Prepared, init: AcousticModel, has_questions: bool) -> bool:
    """Whether `init` is to be updated by MAP. An automatic choice for little speech is logged."""
    settings, hmm = prepared.model.settings, prepared.model.settings.hmm
    resized = any(getattr(hmm, key) != getattr(init.settings.hmm, key) for key in _SIZE_KEYS)
    resized = resized or has_questions or settings.hmnet.states > 0
    if hmm.update == "map" and resized:
        raise SettingsError(
            "MAP keeps the states and Gaussians of --init; drop the new size, or give "
            "--set hmm.update=ml"
        )
    if hmm.update != "auto" or not hmm.iterations:
        return hmm.update == "map"
    # An imported model does not say what trained it, but its size gives a lower limit.
    least = hmm.frames_per_gaussian * len(init.gmm.means) if init.has_gmm else 0
    frames = prepared.frames / (1 + hmm.augment)
    if frames >= _MUCH_LESS * (init.outputs.frame_counts.sum() or least):
        return False
    little = f"{frames * init.frame_seconds:.0f} s of speech is much less than trained the model"
    if resized:
        log.warning("%s, and a new size forgets that; keep its size to adapt it by MAP", little)
    else:
        log.info("%s, so it is adapted by MAP; --set hmm.update=ml would train it anew", little)
    return not resized
