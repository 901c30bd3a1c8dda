"""HTK's Standard Lattice Format (SLF), with the words on the links."""

from collections.abc import Iterable, Iterator, Sequence

from hmmkit.formats.htk_lists import htk_name

# Source node, target node, word or None, acoustic and language log-likelihoods.
Link = tuple[int, int, str | None, float, float]


def format_slf(
    id: str, times: Sequence[float], links: Iterable[Link], lm_weight: float, word_penalty: float
) -> Iterator[str]:
    """Node 0 is the start and the last node the end. Logarithms are natural."""
    links = list(links)
    yield from ("VERSION=1.0", f"UTTERANCE={htk_name(id)}")
    yield f"lmscale={lm_weight:g} wdpenalty={word_penalty:g}"
    yield f"N={len(times)} L={len(links)}"
    yield from (f"I={node} t={time:.3f}" for node, time in enumerate(times))
    for number, (source, target, word, acoustic, language) in enumerate(links):
        name = "!NULL" if word is None else htk_name(word)
        yield f"J={number} S={source} E={target} W={name} a={acoustic:.4f} l={language:.5f}"
