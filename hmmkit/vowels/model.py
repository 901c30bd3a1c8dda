"""The vowel space, the associative memory and its baselines (section 2 of the 1986 report)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from msgspec.structs import replace

from hmmkit.arrays import Array, Floats
from hmmkit.formats.model_folder import open_model_folder, write_model_folder
from hmmkit.formats.text import PathLike
from hmmkit.frontend.layout import for_new_recordings, vector_size
from hmmkit.settings import Settings
from hmmkit.settings.features import FeatureSettings
from hmmkit.settings.vowels import VowelSettings
from hmmkit.vowels import METHODS
from hmmkit.vowels.examples import TripleExample

BLOCKS = ("preceding", "observed", "following")
KIND = "vowels"
_ARRAYS = ("memory", "centre_memory", "spectrum_memory", "counts")


@dataclass(frozen=True)
class VowelSpace:
    means: Floats  # [vowel, channel], the mean spectrum of each vowel

    def cosines(self, spectra: Array) -> Floats:
        """S: the cosine of each spectrum to each vowel's mean, seen from the means' centre."""
        centre = self.means.mean(axis=0)
        return _unit(spectra - centre) @ _unit(self.means - centre).T

    @cached_property
    def basis(self) -> Floats:
        """The means made orthonormal by Gram-Schmidt; zeros for one that earlier ones span."""
        basis = np.zeros_like(self.means)
        for index, mean in enumerate(self.means):
            rest = mean - (basis @ mean) @ basis
            if np.linalg.norm(rest) > 1e-6 * np.linalg.norm(mean):
                basis[index] = _unit(rest)
        return basis

    def project(self, spectra: Array) -> Floats:
        """The nearest spectra that the means span."""
        return spectra @ self.basis.T @ self.basis

    def distances(self, spectra: Array, classes: Array | int) -> Floats:
        """The RMS difference between each spectrum and its vowel's mean."""
        return np.sqrt(np.mean((spectra - self.means[classes]) ** 2, axis=1))

    def spread(self, spectra: Array, classes: Array) -> float:
        """The mean of the `distances`, in which each vowel has equal weight."""
        errors = self.distances(spectra, classes)
        return float(np.mean([errors[classes == each].mean() for each in np.unique(classes)]))

    def spreads(self, spectra: Array, classes: Array) -> dict[str, float]:
        """The spread of spectra as they are, and projected onto the space."""
        return {
            "original": self.spread(spectra, classes),
            "projected": self.spread(self.project(spectra), classes),
        }


def memory_matrix(patterns: Floats, targets: Floats, rank_cutoff: float) -> Floats:
    """M = U X⁺, for a pattern and its target in each row.

    The centred means sum to zero, so X lacks a dimension in each of its three blocks. Rounding
    leaves tiny singular values there, and without the cut-off their inverses would swamp M.
    """
    return targets.T @ np.linalg.pinv(patterns.T, rtol=rank_cutoff)


def block_rms(memory: Floats) -> list[float]:
    """How much the preceding, the observed and the following sound each contribute."""
    return [float(np.sqrt(np.mean(block**2))) for block in np.hsplit(memory, 3)]


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


@dataclass(frozen=True)
class VowelModel:
    settings: Settings  # `vowels.classes` names the rows of all the matrices
    space: VowelSpace
    memory: Floats  # M, [vowel, 3 x vowel]
    centre_memory: Floats  # M², [vowel, vowel]: the same regression on the observed sound alone
    spectrum_memory: Floats  # [vowel, 3 x vowel], in the orthonormal basis
    counts: Array  # [vowel], training triples
    mean_spread: dict[str, float]  # of the spectra that the means were taken from

    @property
    def vowels(self) -> tuple[str, ...]:
        return self.settings.vowels.classes

    def for_new_recordings(self, asked: Settings) -> Settings:
        """The settings asked for, with the front end and the vowels that training fixed."""
        features = for_new_recordings(self.settings.features, asked.features)
        return replace(asked, features=features, vowels=replace(asked.vowels, classes=self.vowels))

    def recognize(
        self, triples: Sequence[TripleExample], method: str
    ) -> dict[str, tuple[str, ...]]:
        """The middle vowels of each utterance's triples."""
        found: dict[str, list[str]] = {}
        for example, number in zip(triples, self.decide(triples)[method], strict=True):
            found.setdefault(example.utterance, []).append(self.vowels[number])
        return {id: tuple(vowels) for id, vowels in found.items()}

    def decide(self, triples: Sequence[TripleExample]) -> dict[str, Array]:
        """The number of each triple's middle vowel, by each method."""
        if not triples:
            return dict.fromkeys(METHODS, np.zeros(0, int))
        centres = self.space.cosines(np.array([each.centres for each in triples]))
        around = self.space.cosines(np.array([each.around for each in triples]))
        before, observed, after = around.argmax(axis=2).T
        return {
            "associative": (centres.reshape(len(triples), -1) @ self.memory.T).argmax(axis=1),
            "m1": observed,
            "m31": around.mean(axis=1).argmax(axis=1),
            "m32": np.where(before == after, before, observed),  # with no majority, the centre
            "m2": (centres[:, 1] @ self.centre_memory.T).argmax(axis=1),
        }

    def reproduce(self, centres: Floats) -> Floats:
        """Each middle vowel's spectrum as if said alone, from spectra [triple, 3, channel]."""
        basis = self.space.basis
        return (centres @ basis.T).reshape(len(centres), -1) @ self.spectrum_memory.T @ basis

    def evaluate(self, triples: Sequence[TripleExample]) -> dict[str, Any]:
        """Each method's accuracy, and the spectra's errors, on the triples of known vowels."""
        known = [each for each in triples if each.triple.vowel in self.vowels]
        if not known:
            return {"scored": 0}
        truth = np.array([self.vowels.index(each.triple.vowel) for each in known])
        centres = np.array([each.centres for each in known])
        correct = {name: int((found == truth).sum()) for name, found in self.decide(known).items()}
        return {
            "scored": len(known),
            "correct": correct,
            "accuracy": {name: count / len(known) for name, count in correct.items()},
            "reproduction_error": self.space.spread(self.reproduce(centres), truth),
            "centre_spread": self.space.spreads(centres[:, 1], truth),
        }

    def decisions(self, triples: Sequence[TripleExample], method: str) -> list[dict[str, Any]]:
        """Every method's answer to each triple, so that methods can be compared in pairs."""
        decided = self.decide(triples)
        return [
            {
                "id": example.utterance,
                "times": example.triple.times,
                "reference": example.triple.vowel,
                "vowel": self.vowels[decided[method][index]],
                "methods": {name: self.vowels[found[index]] for name, found in decided.items()},
                "distances": self._distances(example),
            }
            for index, example in enumerate(triples)
        ]

    def _distances(self, example: TripleExample) -> dict[str, float] | None:
        """The middle spectrum's distances from the mean of its true vowel, if that is known."""
        if example.triple.vowel not in self.vowels:
            return None
        middle, truth = example.centres[1], self.vowels.index(example.triple.vowel)
        spectra = {
            "original": middle,
            "projected": self.space.project(middle),
            "reproduced": self.reproduce(example.centres[None])[0],
        }
        distances = self.space.distances(np.array(list(spectra.values())), truth)
        return dict(zip(spectra, distances.tolist(), strict=True))

    def summary(self) -> dict[str, Any]:
        return {
            "vowels": list(self.vowels),
            "triples": self.counts.tolist(),
            "block_rms": block_rms(self.memory),
            "memory": self.memory.tolist(),
            "centre_memory": self.centre_memory.tolist(),
            "mean_spread": self.mean_spread,
        }

    def save(self, path: PathLike) -> None:
        fields = {
            "features": self.settings.features,
            "vowels": self.settings.vowels,
            "mean_spread": self.mean_spread,
        }
        parts = {name: getattr(self, name) for name in _ARRAYS}
        write_model_folder(path, KIND, fields, {"means": self.space.means, **parts})

    @classmethod
    def load(cls, path: PathLike) -> Self:
        folder = open_model_folder(path, KIND)
        features = folder.field("features", FeatureSettings)
        vowels = folder.field("vowels", VowelSettings)
        count = len(vowels.classes)

        def array(name: str, *shape: int, dtype: type = float) -> Array:
            values = folder.array(name, dtype)
            if values.shape != shape or count < 2:
                raise folder.damaged(f"{name}.npy does not fit {count} vowels and the front end")
            return values

        return cls(
            Settings(features=features, vowels=vowels),
            VowelSpace(array("means", count, vector_size(features))),
            memory=array("memory", count, 3 * count),
            centre_memory=array("centre_memory", count, count),
            spectrum_memory=array("spectrum_memory", count, 3 * count),
            counts=array("counts", count, dtype=np.int64),
            mean_spread=folder.field("mean_spread", dict[str, float]),
        )
