"""Tiny models with random parameters, and their scores by trying every path."""

import itertools
import math
from dataclasses import replace
from functools import cache

import numpy as np

from hmmkit.acoustic.context_tree import LEAF, LEFT, RIGHT, ContextTrees
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import FrontEnd
from hmmkit.acoustic.units import Units
from hmmkit.corpus.utterance import Features, Labels, Utterance
from hmmkit.emissions.discrete import DiscreteEmissions
from hmmkit.hmm.topology import new_topology
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally
from hmmkit.settings import Settings
from hmmkit.settings.loading import load_settings
from hmmkit.training.recipe import Records, Resources, train_model

NAMES = ("a", "b", "c", "sil")
SYMBOLS = 12
# What the trees ask of the left neighbour, and then of the right. None is no neighbour.
ASKED_LEFT, ASKED_RIGHT = ("a", "sil"), ("b", "sil", None)
SHAPES = {
    "states": ("left-to-right", True),
    "arcs": ("left-to-right", False),
    "skip": ("skip", True),
    "skip-arcs": ("skip", False),
    "ergodic": ("ergodic", True),
    "ergodic-arcs": ("ergodic", False),
}


def labels_of(symbols):
    symbols = np.array(symbols, np.int32).reshape(len(symbols), -1, 1)
    return Labels(symbols, np.ones(symbols.shape, np.float32))


def utterances_of(pairs, speakers=None):
    """From (transcript, labels or [frame, value] floats)."""
    return [
        Utterance(
            f"u{number:05}",
            Features(values) if np.asarray(values).dtype.kind == "f" else labels_of(values),
            tuple(text.split()),
            speakers and speakers[number],
        )
        for number, (text, values) in enumerate(pairs)
    ]


def train(utterances, preset=None, *, jobs=1, tally=None, given=None, **changes):
    settings = load_settings(preset, changes, sections=["hmm"])
    given = dict(given or {})
    records = Records(**{key: given.pop(key) for key in vars(Records()) if key in given})
    with Workers(jobs) as workers:
        return train_model(
            utterances, settings, workers, tally or Tally(), Resources(**given), records
        )


def tiny_model(seed, lexicon, *, shape="states", silence="optional", triphones=False):
    random = np.random.default_rng(seed)
    kind, on_states = SHAPES[shape]
    topologies = [
        new_topology(n, kind, stay=random.uniform(0.2, 0.8, n), outputs_on_states=on_states)
        for n in ((1, 2, 1, 1) if shape == "states" else (2, 2, 2, 2))
    ]
    units = Units.untied(NAMES, topologies, None if silence == "none" else "sil")
    count = int(units.pdf_ids.max()) + 1
    if triphones:
        roots, zeros = np.arange(count), np.zeros(3 * count, int)
        trees = ContextTrees(
            np.array([[name in q for name in (*NAMES, None)] for q in (ASKED_LEFT, ASKED_RIGHT)]),
            side=np.repeat([LEFT, RIGHT, LEAF], [count, count, 3 * count]),
            question=np.repeat([0, 1, 0], [count, count, 3 * count]),
            yes=np.r_[2 * count + 3 * roots, 2 * count + 3 * roots + 1, np.arange(3 * count)],
            no=np.r_[count + roots, 2 * count + 3 * roots + 2, zeros],
        )
        units, count = replace(units, trees=trees), 3 * count
    outputs = DiscreteEmissions.of([random.dirichlet(np.full(SYMBOLS, 0.5), count)])
    entries = {word: [tuple(v.split()) for v in text.split("|")] for word, text in lexicon.items()}
    return AcousticModel(
        FrontEnd(None), units, outputs, Lexicon(entries), "phones", silence, Settings()
    )


class Enumerator:
    """Every way for a chain of units to emit `symbols`. A visit to a unit takes a frame or more."""

    def __init__(self, model, symbols):
        self.model, self.frames = model, len(symbols)
        self.emission = np.log(model.outputs.probabilities[0][:, symbols].T)
        self.visit = cache(self._visit)
        self.best = cache(self._best)

    def _visit(self, left, name, right, first, stop):
        """(log-probability, arcs, outputs, exit state) of each path through one unit."""
        units = self.model.units
        topology, pdf_ids = units.topologies[NAMES.index(name)], units.pdf_ids[NAMES.index(name)]
        if units.trees is not None:
            pdf_ids = 3 * pdf_ids + (0 if left in ASKED_LEFT else 1 if right in ASKED_RIGHT else 2)
        paths = [(0.0, (), (), 0)]
        for t in range(first, stop):
            paths = [
                (score + math.log(p) + self.emission[t, output], (*arcs, arc), (*seen, output), to)
                for score, arcs, seen, state in paths
                for arc in np.flatnonzero(topology.source == state).tolist()
                for p, to in [(topology.probability[arc], topology.target[arc])]
                for output in [pdf_ids[topology.pdf_class[arc]]]
            ]
        exits = topology.exit
        return [(p[0] + math.log(exits[p[3]]), *p[1:]) for p in paths if exits[p[3]]]

    def _cuts(self, chain):
        padded = (self.model.units.silence, *chain, self.model.units.silence)
        for cuts in itertools.combinations(range(1, self.frames), len(chain) - 1) if chain else ():
            bounds = (0, *cuts, self.frames)
            yield (
                bounds,
                [self.visit(*padded[i : i + 3], *bounds[i : i + 2]) for i in range(len(chain))],
            )

    def paths(self, chain):
        for _, visits in self._cuts(chain):
            yield from itertools.product(*visits)

    def _best(self, chain):
        """The best path's score, and the frames at which its units begin and end."""
        scores = [
            (sum(max(paths)[0] for paths in visits), bounds)
            for bounds, visits in self._cuts(chain)
            if all(visits)
        ]
        return max(scores, default=(-math.inf, ()))


def chains_of(model, words):
    """(log prior, units) of each way to say a transcript in training and alignment."""
    maybe = [(math.log(0.5), ()), (math.log(0.5), ("sil",))]
    gaps = [[(0.0, ())] if model.silence_rule == "none" else maybe] * (len(words) + 1)
    if model.silence_rule == "ends":
        gaps[0] = gaps[-1] = [(0.0, ("sil",))]
    choices = gaps[:1]
    for word, gap in zip(words, gaps[1:], strict=True):
        variants = model.lexicon[word]
        choices += [[(-math.log(len(variants)), variant) for variant in variants], gap]
    for parts in itertools.product(*choices):
        yield sum(prior for prior, _ in parts), tuple(u for _, units in parts for u in units)
