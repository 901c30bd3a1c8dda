"""Fits the vowel space and the memory matrices."""

from collections import Counter

import numpy as np
from msgspec.structs import replace

from hmmkit.arrays import Array, Floats
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.reporting import log
from hmmkit.settings import Settings
from hmmkit.vowels.examples import Examples
from hmmkit.vowels.model import VowelModel, VowelSpace, memory_matrix

MOST_VOWELS = 200
LEAST_TRIPLES_PER_VOWEL = 2


def fit_vowel_model(examples: Examples, settings: Settings) -> VowelModel:
    vowels = _checked_vowels(examples, settings.vowels.classes)
    triples = [each for each in examples.triples if each.triple.vowel in vowels]
    classes = np.array([vowels.index(each.triple.vowel) for each in triples])
    centres = np.array([each.centres for each in triples])  # [triple, 3, channel]
    counts = np.bincount(classes)
    spectra, spectra_classes = _isolated(examples, vowels) or (centres[:, 1], classes)
    means = [spectra[spectra_classes == vowel].mean(axis=0) for vowel in range(len(vowels))]
    space = VowelSpace(np.array(means))
    if settings.vowels.same_vowel_triples:
        centres, classes = _with_same_vowel_triples(centres, classes)
    cutoff, one_hot = settings.vowels.rank_cutoff, np.eye(len(vowels))[classes]
    cosines, basis = space.cosines(centres), space.basis
    coordinates = (centres @ basis.T).reshape(len(centres), -1)
    return VowelModel(
        replace(settings, vowels=replace(settings.vowels, classes=vowels)),
        space,
        memory=memory_matrix(cosines.reshape(len(centres), -1), one_hot, cutoff),
        centre_memory=memory_matrix(cosines[:, 1], one_hot, cutoff),
        spectrum_memory=memory_matrix(coordinates, space.means[classes] @ basis.T, cutoff),
        counts=counts,
        mean_spread=space.spreads(spectra, spectra_classes),
    )


def _checked_vowels(examples: Examples, named: tuple[str, ...]) -> tuple[str, ...]:
    """The vowel classes, if there are enough examples of each."""
    if len(set(named)) < len(named) or len(named) == 1:
        raise SettingsError(f"the vowels are {some_of(named)}; name two or more, each once")
    counts = Counter(each.triple.vowel for each in examples.triples if each.triple.vowel)
    if not counts:
        raise HmmkitError(
            f"there is no triple to train on{f' around {some_of(named)}' if named else ''}; give "
            "recordings with transcripts such as `a i a`, or time labels with --times"
        )
    vowels = named or tuple(sorted(counts))
    if not 2 <= len(vowels) <= MOST_VOWELS:
        raise HmmkitError(
            f"the triples' middles are {some_of(vowels)}; give from 2 to {MOST_VOWELS} vowels"
        )
    if rare := [f"{v} ({counts[v]})" for v in vowels if counts[v] < LEAST_TRIPLES_PER_VOWEL]:
        raise HmmkitError(
            f"too few triples around {some_of(rare)}; give at least {LEAST_TRIPLES_PER_VOWEL} for "
            "each vowel, or name only the other vowels with --vowels"
        )
    total, rank = sum(counts[vowel] for vowel in vowels), 3 * (len(vowels) - 1)
    if total < rank:
        raise HmmkitError(
            f"{total} triples are too few to determine the memory of {len(vowels)} vowels; "
            f"give at least {rank}"
        )
    if others := sorted(counts.keys() - set(vowels)):
        log.warning("triples around %s are left out, not being among the vowels", some_of(others))
    return vowels


def _isolated(examples: Examples, vowels: tuple[str, ...]) -> tuple[Floats, Array] | None:
    """The isolated vowels' spectra and classes, if every vowel has some."""
    isolated = [(vowel, spectrum) for vowel, spectrum in examples.isolated if vowel in vowels]
    if not isolated:
        log.info("there are no isolated vowels, so the triples' middles span the vowel space")
        return None
    if missing := sorted(set(vowels) - {vowel for vowel, _ in isolated}):
        # A corpus of words is likely to have a few that are a single vowel.
        log.warning(
            f"there are isolated vowels, but none of {some_of(missing)}, so the triples' middles "
            "span the vowel space; to use isolated vowels, give recordings of every one"
        )
        return None
    log.info("%d isolated vowels span the vowel space", len(isolated))
    classes = np.array([vowels.index(vowel) for vowel, _ in isolated])
    return np.array([spectrum for _, spectrum in isolated]), classes


def _with_same_vowel_triples(centres: Floats, classes: Array) -> tuple[Floats, Array]:
    """Adds triples V0 V0 V0, each put together from three middles of the same vowel.

    A vowel gets as many of them as it has, on average, between each of the other vowels.
    """
    vowels = int(classes.max()) + 1
    all_centres, all_classes = [centres], [classes]
    for vowel in range(vowels):
        middles = centres[classes == vowel, 1]
        made = np.stack([np.roll(middles, shift, axis=0) for shift in (1, 0, -1)], axis=1)
        all_centres.append(made[:: vowels - 1])
        all_classes.append(np.full(len(all_centres[-1]), vowel))
    return np.concatenate(all_centres), np.concatenate(all_classes)
