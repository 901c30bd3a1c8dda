"""What a model is, in figures."""

from typing import Any

from hmmkit.acoustic.hmnet import SPLIT_NAMES
from hmmkit.acoustic.model import AcousticModel
from hmmkit.lexicon.noise import NOISE_WORD


def summarise(model: AcousticModel) -> dict[str, Any]:
    outputs, features = model.outputs, model.front_end.features
    summary: dict[str, Any] = {
        "outputs": outputs.kind,
        "unit_kind": model.unit_kind,
        "units": len(model.units.names),
        "silence": model.units.silence,
        "words": len(model.lexicon),
        "states": len(outputs),
        "context": "none" if model.units.trees is None else "triphone",
        "features": features and features.kind,
        "sample_rate": features and features.sample_rate,
        **outputs.summary(),
    }
    if not outputs.takes_labels:
        summary["lda"] = model.front_end.projection is not None
        summary["speaker_adaptive"] = model.unadapted is not None
    if (net := model.net) is not None:
        summary["paths"] = len(net.unit)
        kinds = net.splits[:, 2].tolist()
        summary["splits"] = {name: kinds.count(kind) for kind, name in enumerate(SPLIT_NAMES)}
    return summary | {"log_likelihood_per_frame": list(model.history)}


def headline(model: AcousticModel) -> str:
    summary = summarise(model)
    tied = "tied triphone states" if summary["context"] == "triphone" else "states"
    if not model.units.topologies[0].outputs_on_states:
        tied = tied.replace("states", "arc outputs")
    is_added = {"noise": NOISE_WORD in model.lexicon, "silence": model.units.silence is not None}
    fillers = [name for name, has in is_added.items() if has]
    count = summary["units"] - len(fillers)
    kind = model.unit_kind.removesuffix("s") if count == 1 else model.unit_kind
    units = " and ".join([", ".join([f"{count} {kind}", *fillers[:-1]]), *fillers[-1:]])
    parts = [units, f"{summary['states']} {tied}"]
    if "paths" in summary:
        parts.append(f"{summary['paths']} paths")
    if "symbols" in summary:
        parts.append(" + ".join(map(str, summary["symbols"])) + " symbols")
    if "gaussians" in summary:
        parts.append(f"{summary['gaussians']} Gaussians")
    extras = {"lda": "LDA", "speaker_adaptive": "speaker-adaptive"}
    parts += [name for key, name in extras.items() if summary.get(key)]
    return ", ".join(parts)
