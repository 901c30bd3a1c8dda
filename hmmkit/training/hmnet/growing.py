"""The step of the recipe that grows a trained model into an HMnet."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from msgspec import structs

from hmmkit.acoustic.hmnet import HmNet, padded
from hmmkit.acoustic.model import AcousticModel
from hmmkit.arrays import offsets_of
from hmmkit.errors import SettingsError
from hmmkit.reporting import log, progress
from hmmkit.settings import Settings
from hmmkit.settings.hmnet import HmnetSettings
from hmmkit.training.data import Prepared
from hmmkit.training.hmnet.rounds import Growth
from hmmkit.training.hmnet.seeding import TimeLabels, check_time_labels, cut, seed_nets
from hmmkit.training.hmnet.splitting import concatenated
from hmmkit.training.records import Checkpoints
from hmmkit.training.steps import Trainer

USUAL_MIXTURES = 2
Snapshot = Callable[[AcousticModel], None]


def settings_for_growing(
    settings: Settings, init: AcousticModel | None, has_labels: bool
) -> Settings:
    """What `auto` means under an HMnet: two Gaussians, and triphones only if they are asked for."""
    hmm = settings.hmm
    retied = hmm.context == "triphone" or hmm.tied_states
    if init is not None and init.net is not None:
        if retied:
            raise SettingsError("the HMnet of --init cannot become triphones; start without it")
        if hmm.lda == "on" and init.front_end.projection is None:
            raise SettingsError("the HMnet of --init cannot take on LDA; grow one with hmm.lda=on")
    if not settings.hmnet.states:
        if has_labels:
            raise SettingsError("--times is for growing an HMnet; add --hmnet N, or drop it")
        return settings
    if hmm.outputs == "discrete" or hmm.sat == "on":
        raise SettingsError("an HMnet has Gaussian outputs and is not speaker-adaptive; drop that")
    if hmm.context == "triphone" and not hmm.tied_states and init is None:
        raise SettingsError("SSS-mix needs the number of states to start from; add --tied-states")
    hmm = structs.replace(
        hmm,
        mixtures=hmm.mixtures or USUAL_MIXTURES,
        context="triphone" if hmm.tied_states else "none",
        lda="off" if hmm.lda == "auto" else hmm.lda,
        sat="off",
    )
    return structs.replace(settings, hmm=hmm)


def check_start(prepared: Prepared, labels: TimeLabels | None) -> None:
    """Refuses, before any training, a model that cannot grow into the HMnet wanted."""
    model, wanted = prepared.model, prepared.model.settings.hmnet.states
    topologies = model.units.topologies
    if not model.has_gmm or model.unadapted is not None:
        raise SettingsError("an HMnet grows from a Gaussian model that is not speaker-adaptive")
    are_chains = (
        np.isin(topologies.target - topologies.source, [0, 1]).all()
        and (topologies.pdf_class == topologies.target - 1).all()
        and np.count_nonzero(topologies.exit) == len(topologies)
        and not topologies.open_ended.any()
    )
    if model.net is None and not are_chains:
        raise SettingsError(
            "an HMnet grows from left-to-right units with exits and outputs on states; "
            "leave hmm.topology, hmm.exits and hmm.outputs_on as they are"
        )
    if wanted < (start := max(len(model.outputs), model.settings.hmm.tied_states)):
        raise SettingsError(f"the model starts with {start} states; give --hmnet that or more")
    if labels is not None:
        check_time_labels(labels, prepared.listings, model.units, model.frame_seconds)


def grow(
    trainer: Trainer,
    labels: TimeLabels | None,
    snapshot: Snapshot | None,
    checkpoints: Checkpoints | None,
) -> None:
    """The trainer's model becomes an HMnet of `hmnet.states` states."""
    model, settings, workers = trainer.model, trainer.model.settings.hmnet, trainer.workers
    shards = trainer.aligned() if labels is None else trainer.shards()
    seeds = seed_nets(model, list(workers.map(cut, shards, model, labels)))
    growth = Growth(seeds, model.settings.hmm, workers)
    if checkpoints is not None and checkpoints.unfinished:
        growth.restore(checkpoints.unfinished)
        log.info("splitting goes on from %d states", growth.states)
    else:
        growth.start()
    step = settings.snapshot_step
    for count in progress(range(growth.states, settings.states), "splitting"):
        if snapshot is not None and step and count % step == 0:
            snapshot(_assembled(model, growth))
        if not growth.split(settings.states - count):
            log.warning("the HMnet stops at %d states: none has the frames to be split", count)
            break
        if checkpoints is not None:
            checkpoints.save_if_due(trainer, growth.as_arrays)
    trainer.model = _assembled(model, growth)


def _assembled(model: AcousticModel, growth: Growth) -> AcousticModel:
    """States are numbered phone by phone, and a phone's paths in the order of its tree."""
    nets, (splits, numbered) = growth.nets, growth.history()
    first = offsets_of([len(net.stay) for net in nets]).tolist()
    rows = sorted(
        (unit, lineage, [first[unit] + state for state in path], count)
        for unit, net in enumerate(nets)
        for lineage, path, count in zip(
            numbered[unit], net.paths, np.bincount(net.path_of, minlength=1).tolist(), strict=True
        )
    )
    owners, lineages, paths, counts = zip(*rows, strict=True)
    history = [(first[unit] + old, first[unit] + new, kind) for unit, old, new, kind in splits]
    whole = HmNet(
        np.array(owners, np.int32),
        padded(paths),
        padded(lineages),
        np.array(counts, np.int32),
        np.concatenate([net.stay for net in nets]),
        np.array(history, np.int32).reshape(-1, 3),
    )
    size = model.settings.hmm.mixtures
    outputs = [net.outputs for net in nets] if size == USUAL_MIXTURES else growth.refitted(size)
    hmm = structs.replace(model.settings.hmm, context="none", tied_states=0)
    settings = structs.replace(model.settings, hmm=hmm, hmnet=HmnetSettings())
    units = whole.phone_units(model.units.names, model.units.silence)
    return replace(model, units=units, outputs=concatenated(outputs), net=whole, settings=settings)
