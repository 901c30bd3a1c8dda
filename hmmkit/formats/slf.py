"""HTK's Standard Lattice Format (SLF)."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from hmmkit.formats.htk_lists import htk_name

# Source node, target node, word or None, acoustic and language log-likelihoods.
Link = tuple[int, int, str | None, float, float]


def format_slf(
    id: str, times: Sequence[float], links: Iterable[Link], lm_weight: float, word_penalty: float
) -> Iterator[str]:
    """Node 0 is the start, and `links` are sorted by target. Logarithms are natural.

    HTK keeps a word on the node where it ends. So where several words end at one of our nodes,
    each gets a node of its own, from which an empty link leads on.
    """
    nodes: list[tuple[float, str | None]] = [(times[0], None)]
    numbers, written = {0: 0}, []
    for target, group in groupby(links, key=lambda link: link[1]):
        arriving = list(group)
        words = list(dict.fromkeys(link[2] for link in arriving))
        own = {word: len(nodes) + rank for rank, word in enumerate(words)}
        nodes += [(times[target], word) for word in words]
        written += [(numbers[source], own[word], a, lm) for source, _, word, a, lm in arriving]
        if len(words) > 1:
            written += [(node, len(nodes), 0.0, 0.0) for node in own.values()]
            nodes.append((times[target], None))
        numbers[target] = len(nodes) - 1
    yield from ("VERSION=1.0", f"UTTERANCE={htk_name('_'.join(id.split()))}")
    yield f"lmscale={float(lm_weight)} wdpenalty={float(word_penalty)}"
    yield f"N={len(nodes)} L={len(written)}"
    for number, (time, word) in enumerate(nodes):
        yield f"I={number} t={time:.3f} W={'!NULL' if word is None else htk_name(word)}"
    for number, (source, end, acoustic, language) in enumerate(written):
        yield f"J={number} S={source} E={end} a={acoustic:.4f} l={language:.5f}"
