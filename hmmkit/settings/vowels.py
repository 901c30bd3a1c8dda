"""Settings of the associative vowel model."""

from typing import Annotated

from msgspec import Meta

from hmmkit.settings.section import Section


class VowelSettings(Section, frozen=True):
    classes: tuple[str, ...] = ()
    """The vowels, as labelled, such as a,i,u,e,o. Empty: every label found in a triple's middle."""
    pauses: tuple[str, ...] = ("sil", "sp", "pau", "h#", "<sil>", "<p:>")
    """Labels that mean silence, in any letter case."""
    rank_cutoff: Annotated[float, Meta(ge=1e-12, lt=1)] = 1e-6
    """The pseudo-inverse ignores singular values below this share of the largest."""
    same_vowel_triples: bool = False
    """Also train on triples of one vowel, put together from the middles of others."""
    speech_range: Annotated[float, Meta(ge=0)] = 25.0
    """When centres are found automatically, ends this many dB below the loudest frame are silence.
    0: the recordings are already trimmed."""
