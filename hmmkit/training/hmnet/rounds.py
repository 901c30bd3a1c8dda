"""Always splits the state that is most spread, with the work shared among the workers.

A split changes only its own phone. So in each round the workers split ahead in the phones that are
likely to come next, and the splits are then taken in the order of their spreads.
"""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from hmmkit.acoustic.hmnet import padded, unpadded
from hmmkit.arrays import Array, Floats, offsets_of
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.errors import HmmkitError
from hmmkit.parallel.spill import Spilled
from hmmkit.parallel.workers import Result, Workers
from hmmkit.settings.acoustic import AcousticSettings
from hmmkit.training.hmnet.seeding import Seeds, Split
from hmmkit.training.hmnet.splitting import MixtureFitter, PhoneNet, PhoneSpeech

SPLITS_A_ROUND = 100  # the net does not depend on it
_ROWS = ("paths", "lineages", "splits")
_OUTPUTS = [field.name for field in fields(GmmEmissions)]


Phone = Spilled[PhoneSpeech]  # a shard of the splitting


class _Stage(NamedTuple):
    net: PhoneNet
    spreads: Floats  # [state]


class Growth:
    def __init__(self, seeds: Seeds, settings: AcousticSettings, workers: Workers) -> None:
        self.nets, self._earlier, self._workers = seeds.nets, seeds.splits, workers
        self._fitter = MixtureFitter(settings, seeds.variance)
        self._phones = workers.keep(_itself, seeds.speech)
        self._order: list[int] = []  # the unit of each split made here
        self._stages: list[deque[_Stage]] = []  # [unit]: its net, and then those split ahead

    @property
    def states(self) -> int:
        return sum(len(net.stay) for net in self.nets)

    def start(self) -> None:
        self._go_on_from(self._of_every_phone(_started))

    def _of_every_phone(self, function: Callable[..., Result], *common: Any) -> list[Result]:
        return self._workers.map_in_processes(
            function, self._phones, self.nets, self._fitter, *common
        )

    def _go_on_from(self, nets: list[PhoneNet]) -> None:
        self.nets = nets
        self._stages = [deque([_Stage(net, net.spreads(self._fitter.variance))]) for net in nets]
        self._highest = np.array([stages[0].spreads.max() for stages in self._stages])

    def split(self, remaining: int) -> bool:
        """Makes the first of the `remaining` splits; False if no state can be split."""
        while self._highest[unit := int(self._highest.argmax())] > -np.inf:
            stages = self._stages[unit]
            if len(stages) == 1:
                self._split_ahead(unit, remaining)
            before = stages.popleft().net
            self.nets[unit], self._highest[unit] = stages[0].net, stages[0].spreads.max()
            if len(self.nets[unit].splits) > len(before.splits):
                self._order.append(unit)
                return True
        return False

    def _split_ahead(self, next_unit: int, remaining: int) -> None:
        """Splits each phone ahead, as often as it has states among the most spread."""
        last = [stages[-1] for stages in self._stages]
        owner = np.repeat(np.arange(len(last)), [len(stage.spreads) for stage in last])
        spreads = np.concatenate([stage.spreads for stage in last])
        ready = sum(len(stages) - 1 for stages in self._stages)
        widest = np.argsort(-spreads)[: max(min(remaining, SPLITS_A_ROUND) - ready, 0)]
        counts = np.bincount(owner[widest[spreads[widest] > -np.inf]], minlength=len(last))
        counts[next_unit] = max(counts[next_unit], 1)
        units = sorted(np.flatnonzero(counts).tolist(), key=lambda unit: -counts[unit])
        results = self._workers.map_in_processes(
            _next_stages,
            [self._phones[unit] for unit in units],
            [(last[unit], counts[unit]) for unit in units],
            self._fitter,
            len(self._earlier),
        )
        for unit, stages in zip(units, results, strict=True):
            self._stages[unit] += stages

    def history(self) -> tuple[list[Split], list[list[tuple[int, ...]]]]:
        """All splits in their order, and each phone's lineages with the splits numbered so."""
        splits, first = list(self._earlier), len(self._earlier)
        codes = [list(range(2 * first)) for _ in self.nets]
        own = [iter(net.splits) for net in self.nets]
        for unit in self._order:
            state, new, kind = next(own[unit])
            codes[unit] += 2 * len(splits), 2 * len(splits) + 1
            splits.append((unit, state, new, kind))
        return splits, [
            [tuple(table[code] for code in lineage) for lineage in net.lineages]
            for net, table in zip(self.nets, codes, strict=True)
        ]

    def refitted(self, size: int) -> list[GmmEmissions]:
        """Each phone's outputs, with `size` Gaussians a state."""
        return self._of_every_phone(_refitted, size)

    def as_arrays(self) -> dict[str, Array]:
        """A checkpoint's arrays. Each holds all phones end to end, and has their shapes beside."""
        tables = [
            {name: padded(getattr(net, name)) for name in _ROWS}
            | {name: getattr(net.outputs, name) for name in _OUTPUTS}
            | {"stay": net.stay, "path_of": net.path_of, "state_of": net.state_of}
            | {"settled": np.array(sorted(net.settled), int)}
            for net in self.nets
        ]
        arrays = {"order": np.array(self._order, int)}
        for name in tables[0]:
            arrays[name] = np.concatenate([table[name].ravel() for table in tables])
            arrays[f"{name}_shapes"] = np.array([table[name].shape for table in tables])
        return arrays

    def restore(self, arrays: Mapping[str, Array]) -> None:
        def part(name: str, unit: int) -> Array:
            shapes = arrays[f"{name}_shapes"]
            first, stop = offsets_of(shapes.prod(axis=1))[unit : unit + 2]
            return arrays[name][first:stop].reshape(shapes[unit])

        nets = []
        for unit, seed in enumerate(self.nets):
            values: dict[str, Any] = {name: unpadded(part(name, unit)) for name in _ROWS}
            values |= {name: part(name, unit) for name in ("stay", "path_of", "state_of")}
            outputs = GmmEmissions(*(part(name, unit) for name in _OUTPUTS))
            net = PhoneNet(outputs=outputs, settled=set(part("settled", unit).tolist()), **values)
            if (len(net.path_of), len(net.state_of)) != (len(seed.path_of), len(seed.state_of)):
                raise HmmkitError(
                    "the speech is no longer aligned as it was at the checkpoint; resume on the "
                    "machine that made it, or leave out --resume"
                )
            nets.append(net)
        self._order = arrays["order"].tolist()
        self._go_on_from(nets)


def _itself(phone: Phone) -> Phone:
    return phone


def _started(phone: Phone, seed: PhoneNet, fitter: MixtureFitter) -> PhoneNet:
    net = seed.copy()
    net.start(phone.load(), fitter)
    return net


def _next_stages(
    phone: Phone, order: tuple[_Stage, int], fitter: MixtureFitter, earlier: int
) -> list[_Stage]:
    """The phone's net after each of its next attempts to split."""
    (stage, count), speech, stages = order, phone.load(), list[_Stage]()
    while len(stages) < count and stage.spreads.max() > -np.inf:
        net = stage.net.copy()
        net.split(speech, fitter, int(stage.spreads.argmax()), earlier + len(net.splits))
        stages.append(stage := _Stage(net, net.spreads(fitter.variance)))
    return stages


def _refitted(phone: Phone, net: PhoneNet, fitter: MixtureFitter, size: int) -> GmmEmissions:
    frames = phone.load().frames
    return fitter.fit(frames, net.state_of, size) if len(frames) else net.outputs
