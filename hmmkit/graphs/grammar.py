"""Brings a lexicon and a language model together as what the decoder may say."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.units import Units
from hmmkit.errors import HmmkitError, some_of
from hmmkit.graphs.language_tables import (
    LanguageTables,
    LookAheadTables,
    language_tables,
    lookahead_tables,
)
from hmmkit.graphs.lexicon_tree import Pronunciation, lexicon_network
from hmmkit.hmm.network import Network
from hmmkit.hmm.topology import Inventory
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.noise import NOISE_WORD
from hmmkit.lexicon.resolution import Resolution, resolve_words
from hmmkit.lm.search_table import Searchable, word_loop
from hmmkit.lm.task_grammar import TaskGrammar
from hmmkit.reporting import log
from hmmkit.settings.search import SearchSettings

_LARGE_VOCABULARY = 1000  # words
Scored = list[tuple[tuple[str, ...], float]]  # a word's variants and their log-probabilities


@dataclass(frozen=True)
class Grammar:
    lexicon: Lexicon  # its order numbers the words
    printed: list[str]  # [word]: as it appears in a sentence
    language: LanguageTables
    network: Network
    inventory: Inventory  # the HMMs of the network
    lookahead: LookAheadTables | None
    are_phones: bool = False  # whether every word is a single short unit
    rescoring: LanguageTables | None = None  # replaces `language` in a second pass over lattices
    task: TaskGrammar | None = None  # if that is the language model; without its pause words
    unprinted: frozenset[str] = frozenset()  # its pause words, if they are searched as words

    def rescored_by(self, lm: Searchable) -> "Grammar":
        words = Lexicon(dict.fromkeys(lm.known_words, ()), "the rescoring language model")
        resolution = resolve_words(self.lexicon, words)
        if not resolution.entries:
            raise HmmkitError(f"{words.name} has none of the first pass's words; check --rescore")
        if oov := resolution.oov:
            log.warning(
                "%s lacks %d words of the first pass: %s", words.name, len(oov), some_of(oov)
            )
        tables = lm.search_tables([resolution.entries.get(word, word) for word in self.lexicon])
        return replace(self, rescoring=language_tables(tables))


def build_grammar(
    model: AcousticModel,
    lm: Searchable | None,
    settings: SearchSettings,
    lexicon: Lexicon | None = None,
    words: Sequence[str] | None = None,
) -> Grammar:
    """What the decoder may say. With no language model, any word may follow any other."""
    if isinstance(lm, TaskGrammar):
        return _task_grammar(model, lm, settings, lexicon)
    if lm is not None and _are_paths(model, lm.known_words):
        if lexicon is not None or words is not None:
            raise HmmkitError("a language model of paths gives phones; drop --lexicon and --words")
        return _path_grammar(model, lm, settings)
    if lm is None:
        lexicon = choose_vocabulary(model, lexicon, words)
        tables = [(1.0, word_loop(len(lexicon), settings.loop_perplexity))]
    else:
        if words is None:
            resolution = model.resolve(lm.known_words, lexicon)
        else:
            resolution = resolve_words(lm.known_words, choose_vocabulary(model, lexicon, words))
        lexicon = _shared_words(resolution, model, keep_unknown=words is not None)
        tables = lm.search_tables(list(lexicon))
    return _word_grammar(model, lexicon, language_tables(tables), settings)


def _task_grammar(
    model: AcousticModel, task: TaskGrammar, settings: SearchSettings, given: Lexicon | None
) -> Grammar:
    """The search of a task grammar. A model with no silence pauses only where it says so."""
    kept: frozenset[str] = frozenset()
    if model.silence_rule == "none" and task.pause_words:
        kept = frozenset(model.resolve(task.pause_words, given).entries)
    spoken = task.without(task.pause_words)
    searched = task.without(set(task.pause_words) - kept) if kept else spoken
    lexicon = choose_vocabulary(model, given, searched.known_words)
    language = language_tables(searched.search_tables(list(lexicon)))
    grammar = _word_grammar(model, lexicon, language, settings, shares_out=False)
    return replace(grammar, task=spoken, unprinted=kept)


def _word_grammar(
    model: AcousticModel,
    lexicon: Lexicon,
    language: LanguageTables,
    settings: SearchSettings,
    shares_out: bool = True,
) -> Grammar:
    """A grammar of words. Without `shares_out`, the likeliest variant is free, as in HVite."""
    units = model.units
    pronunciations = [
        (number, tuple(units.numbers[name] for name in variant), score)
        for number, word in enumerate(lexicon)
        for variant, score in _weighted(
            lexicon.scored(word), settings.pronunciation_weight, shares_out
        )
    ]
    states = np.diff(units.topologies.state_offsets)
    if model.net is not None:
        states = (model.net.states >= 0).sum(axis=1) if model.unit_kind == "words" else np.zeros(1)
    are_phones = (
        all(len(spelling) == 1 for _, spelling, _ in pronunciations) and np.median(states) <= 4
    )
    units, pronunciations = _spelt_in_states(model, pronunciations)
    grammar = _tree_grammar(model, lexicon, units, pronunciations, language, settings)
    return replace(grammar, are_phones=bool(are_phones))


def _tree_grammar(
    model: AcousticModel,
    lexicon: Lexicon,
    units: Units,
    pronunciations: Sequence[Pronunciation],
    language: LanguageTables,
    settings: SearchSettings,
) -> Grammar:
    pause = None if model.silence_rule == "none" else settings.pause_penalty
    unigrams = language.unigram_score.tolist()
    network, inventory = lexicon_network(pronunciations, units, unigrams, pause)
    lookahead = lookahead_tables(language, network.leaf_word)
    return Grammar(lexicon, list(lexicon), language, network, inventory, lookahead)


def _weighted(variants: Scored, weight: float, shares_out: bool) -> Scored:
    """The variants, with `weight` on what each loses against the word's likeliest."""
    best = max(score for _, score in variants)
    base = best if shares_out else 0.0
    return [(variant, base + weight * (score - best)) for variant, score in variants]


def _path_grammar(model: AcousticModel, lm: Searchable, settings: SearchSettings) -> Grammar:
    """A grammar whose words are an HMnet's paths, spelt in states and printed as their phones."""
    net, units, words = model.hmnet, model.units, lm.known_words
    states = net.state_units(units)
    numbers = {name: number for number, name in enumerate(net.path_names(units.names))}
    if strays := [word for word in words if word not in numbers]:
        raise HmmkitError(
            f"the language model has the paths {some_of(strays, 5)}, which this HMnet lacks; "
            "train it on what `hmmkit align --tier paths` gives with this model"
        )
    if len(set(words)) < len(numbers):
        log.warning(
            f"only {len(set(words))} of this HMnet's {len(numbers)} paths can be recognised; make "
            "the language model with `hmmkit lm-train --model` and this very HMnet"
        )
    phones = {word: units.names[net.unit[numbers[word]]] for word in words}
    pronunciations = [
        (number, (states.edge,) if phones[word] == units.silence else net.paths[numbers[word]], 0.0)
        for number, word in enumerate(words)
    ]
    lexicon = Lexicon({word: [(phone,)] for word, phone in phones.items()})
    language = language_tables(lm.search_tables(words))
    grammar = _tree_grammar(model, lexicon, states, pronunciations, language, settings)
    return replace(grammar, printed=[phones[word] for word in words], are_phones=True)


def _are_paths(model: AcousticModel, words: Sequence[str]) -> bool:
    """Whether `words` are spelt as paths of this model's units, such as `a#3`."""
    parts = (word.rpartition("#") for word in words)
    spelt = all(unit in model.units.numbers and rank.isdigit() for unit, _, rank in parts)
    return model.net is not None and len(words) > 0 and spelt


def _spelt_in_states(
    model: AcousticModel, pronunciations: list[Pronunciation]
) -> tuple[Units, list[Pronunciation]]:
    """Words of one unit each, with a pronunciation for every path; any others as they are.

    The scores stay the same, but the beam can now drop single states, and not only whole nets.
    """
    net, units = model.net, model.units
    if net is None or any(len(spelling) > 1 for _, spelling, _ in pronunciations):
        return units, pronunciations
    grown = net.phone_units(units.names, units.silence).topologies
    if not np.array_equal(grown.probability, units.topologies.probability):
        return units, pronunciations  # further training has made the paths unequally likely
    states, spelt = net.state_units(units), []
    for word, (unit,), weight in pronunciations:
        is_pause = units.names[unit] == units.silence
        paths = [(states.edge,)] if is_pause else [net.paths[path] for path in net.paths_of(unit)]
        spelt += [(word, path, weight - math.log(len(paths))) for path in paths]
    return states, spelt


def _shared_words(resolution: Resolution, model: AcousticModel, keep_unknown: bool) -> Lexicon:
    """The words to search, as the language model spells them. The rest are reported."""
    lexicon, shared, oov = resolution.lexicon, resolution.entries, resolution.oov
    if not shared:
        raise HmmkitError(
            f"{lexicon.name} and the language model share no word: one has {some_of(lexicon, 4)}; "
            f"the other {some_of(oov, 4)}. Check --lm and --lexicon"
        )
    if oov and not keep_unknown:
        log.warning(
            f"{len(oov)} words of the language model are not in {lexicon.name} and cannot be "
            f"recognised: {some_of(oov)}; --guess gives them pronunciations"
        )
    used = set(shared.values())
    unknown = [word for word in _spoken(lexicon, model) if word not in used]
    if len(unknown) > max(len(used), _LARGE_VOCABULARY) and not keep_unknown:
        # This is usual with a general dictionary, and no list would help.
        log.info("%d words are in both the language model and %s", len(used), lexicon.name)
    elif unknown:
        fate = "score as its unknown word" if keep_unknown else "are left out (--words keeps them)"
        log.warning(
            "%d words of %s are not in the language model and %s: %s",
            *(len(unknown), lexicon.name, fate, some_of(unknown)),
        )
    kept = {word: word for word in unknown if keep_unknown}
    return replace(resolution, entries=shared | kept).as_written()


def _spoken(lexicon: Lexicon, model: AcousticModel) -> list[str]:
    silence = model.units.silence
    return [word for word in lexicon if word != NOISE_WORD and not lexicon.is_only(word, silence)]


def choose_vocabulary(
    model: AcousticModel, lexicon: Lexicon | None, words: Sequence[str] | None
) -> Lexicon:
    """`words` as they are spelt there, or else all of the lexicon but its names for silence."""
    resolution = model.resolve(words or (), lexicon)
    lexicon = resolution.lexicon
    if words is None:
        if len(lexicon) > _LARGE_VOCABULARY:
            log.warning(
                "with no language model, any of %d words may be said, so expect a slow search and "
                "many errors; list fewer as --words, or give dp-decode a --grammar or an --lm",
                len(lexicon),
            )
        return lexicon.only(_spoken(lexicon, model) or lexicon)
    if resolution.oov:
        remedy = "spell them in a --lexicon, add --guess,"
        remedy = "train on them" if model.unit_kind == "words" else remedy
        raise HmmkitError(
            f"{lexicon.name} lacks {some_of(resolution.oov, 100)}; {remedy} or leave them out"
        )
    return resolution.as_written()
