"""An acoustic model: a front end, units, their output distributions, and a lexicon."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, cast

from msgspec import structs

from hmmkit.acoustic.hmnet import SPLIT_NAMES, HmNet
from hmmkit.acoustic.observations import FrontEnd, Speech, UtteranceList, read_speech
from hmmkit.acoustic.units import SilenceRule, Units
from hmmkit.corpus.utterance import Labels, Utterances
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.emissions.protocol import Emissions
from hmmkit.errors import HmmkitError, some_of
from hmmkit.frontend.layout import for_new_recordings
from hmmkit.lexicon.cmu import CmuLexicon
from hmmkit.lexicon.dictionary import Lexicon, UnitKind
from hmmkit.lexicon.noise import NOISE_WORD
from hmmkit.lexicon.resolution import Resolution, resolve_words
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import Tally, log
from hmmkit.settings import Settings
from hmmkit.settings.search import SearchSettings
from hmmkit.settings.text import TextSettings

if TYPE_CHECKING:
    from hmmkit.lexicon.transcripts import TextReader


@dataclass(frozen=True)
class AcousticModel:
    front_end: FrontEnd
    units: Units
    outputs: Emissions
    lexicon: Lexicon
    unit_kind: UnitKind
    silence_rule: SilenceRule
    settings: Settings  # as it was trained
    history: tuple[float, ...] = ()  # log-likelihood a frame before each Baum-Welch pass
    # After speaker-adaptive training: the same mixtures, fitted to frames that are not adapted.
    unadapted: GmmEmissions | None = None
    net: HmNet | None = None  # the paths within the units, if they were grown by splitting
    search_defaults: SearchSettings = SearchSettings()  # noqa: RUF009
    mfcc_model: "AcousticModel | None" = None  # beside an encoder, whose boundaries are worse

    @property
    def hmnet(self) -> HmNet:
        if self.net is None:
            raise HmmkitError("only an HMnet has paths; train one with `hmmkit hmm-train --hmnet`")
        return self.net

    @property
    def has_gmm(self) -> bool:
        """Mixture splitting, state tying, LDA, fMLLR and HMnets are defined for GMMs alone."""
        return isinstance(self.outputs, GmmEmissions)

    @property
    def gmm(self) -> GmmEmissions:
        if not self.has_gmm:
            raise HmmkitError(
                f"this needs a model with Gaussian outputs, and that one is {self.outputs.kind}"
            )
        return cast(GmmEmissions, self.outputs)

    @property
    def takes_sound(self) -> bool:
        """Whether it takes sound, and not only the features or labels that it was trained on."""
        features = self.front_end.features
        can_label = self.front_end.codebooks is not None or not self.outputs.takes_labels
        return features is not None and not features.given_size and can_label

    @property
    def frame_seconds(self) -> float:
        return self.front_end.frame_seconds

    @property
    def first_pass_outputs(self) -> Emissions:
        """The distributions for a speaker who has no transform."""
        return self.unadapted or self.outputs

    def for_alignment(self) -> "AcousticModel":
        """The model that places boundaries best: itself, or the MFCC model that it keeps."""
        kept, own = self.mfcc_model, self.front_end.features
        if kept is None or own is None:
            return self
        features = structs.replace(kept.settings.features, channel=own.channel)
        lexicon = self.lexicon.within(kept.units.names)
        return replace(kept.with_front_end(features=features), lexicon=lexicon)

    def resolve(self, words: Iterable[str], given: Lexicon | None = None) -> Resolution:
        """A vocabulary, by the model's own lexicon or by `given`, which replaces it.

        CMU's dictionary still serves for those of `words` that `given` lacks.
        """
        lexicon, words = self.lexicon if given is None else given, list(words)
        if isinstance(self.lexicon, CmuLexicon) and (words or given is None):
            lexicon = self.lexicon.overruled_by(given).with_numbers(words)
        return resolve_words(words, lexicon, self.units.names, self.unit_kind)

    def text_reader(self, settings: TextSettings, given: Lexicon | None = None) -> "TextReader":
        """A reader of transcripts. The entries of `given` come before the model's own."""
        from hmmkit.lexicon.transcripts import TextReader

        lexicon, g2p_lexicon = self.lexicon, None
        if isinstance(lexicon, CmuLexicon):
            lexicon = lexicon.overruled_by(given)
            settings = structs.replace(settings, language=settings.language or "en")
        elif given is not None:
            lexicon, larger = given.joined_with(lexicon), max(lexicon, given, key=len)
            if lexicon is not given:
                lexicon.name = f"{given.name} with the model's lexicon"
            # A few corrections add little to G2P, and would mean training it again.
            g2p_lexicon = larger if len(larger) > 0.9 * len(lexicon) else None
        units = self.units
        return TextReader(
            lexicon, settings, self.unit_kind, units.names, units.silence, g2p_lexicon
        )

    def read_observations(
        self, utterances: Utterances, workers: Workers, tally: Tally, *, training: bool = False
    ) -> tuple[Shards, list[UtteranceList]]:
        """Shards as the outputs score them; for `training`, still to be projected."""
        front_end = replace(self.front_end, projection=None) if training else self.front_end
        if any(isinstance(each.source, Labels) for each in utterances):
            if not self.outputs.takes_labels:
                raise HmmkitError("this model scores features, not labels; leave out --labels")
            check_labels(utterances, len(self.outputs.input_sizes), front_end)
        stages = front_end.stages(fuzzy=self.settings.hmm.is_fuzzy(training=training))
        shards, listings = read_speech(
            utterances, front_end.features, workers, tally, stages=stages, by_transcript=training
        )
        is_counted = self.outputs.takes_labels and not training
        if is_counted and (unseen := sum(workers.map(_unseen_frames, shards, self.outputs))):
            log.info("%d frames have a symbol that training never saw; it gets the floor", unseen)
        return shards, listings

    def for_recognition(self, asked: Settings, named: Iterable[str] = ()) -> "AcousticModel":
        """The model with what may change after training: the channel, and fuzzy labels.

        A training setting among the keys `named` gets a warning. Those of a preset get none.
        """
        trained = structs.asdict(self.settings.hmm)
        for name in named:
            key = name.strip().lower().replace("-", "_").removeprefix("hmm.")
            if key in trained and key != "fuzzy" and getattr(asked.hmm, key) != trained[key]:
                log.warning("hmm.%s has no effect here; it is fixed in training", key)
        features, codebooks = self.front_end.features, self.front_end.codebooks
        model = self.with_front_end(
            features=features and for_new_recordings(features, asked.features),
            codebooks=codebooks and replace(codebooks, settings=asked.vq),
        )
        hmm = structs.replace(self.settings.hmm, fuzzy=asked.hmm.fuzzy)
        return replace(model, settings=structs.replace(self.settings, hmm=hmm))

    def with_front_end(self, **changes: Any) -> "AcousticModel":
        return replace(self, front_end=replace(self.front_end, **changes))


def check_labels(utterances: Utterances, codebooks: int, front_end: FrontEnd) -> None:
    """Refuses labels that cannot have come from these codebooks."""
    sizes = front_end.codebooks.sizes if front_end.codebooks else ()
    for each in utterances:
        if not isinstance(each.source, Labels):
            continue
        symbols = each.source.symbols
        if symbols.shape[1] != codebooks:
            raise HmmkitError(
                f"{each.id}: its labels are of {symbols.shape[1]} codebooks and the model has "
                f"{codebooks}; label it with the model's own"
            )
        if sizes and (symbols >= [[size] for size in sizes]).any():
            raise HmmkitError(
                f"{each.id}: has symbol {symbols.max()}, but the codebooks have "
                f"{some_of(sizes)} codewords; label it with these codebooks"
            )


def _unseen_frames(speech: Speech, outputs: Emissions) -> int:
    return outputs.unseen_frames(speech.values)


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
    if features and features.encoder:
        summary["encoder"] = features.encoder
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
    return ", ".join(parts) + (f", on {summary['encoder']}" if "encoder" in summary else "")
