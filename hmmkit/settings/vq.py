"""Settings of vector quantisation."""

from typing import Annotated, Literal

from msgspec import Meta

from hmmkit.settings.section import Section

DistanceKind = Literal["pwlr", "wlr", "dcep", "pow", "euclidean"]
_Distances = Annotated[tuple[DistanceKind, ...], Meta(min_length=1, max_length=16)]


class VqSettings(Section, frozen=True):
    codebooks: _Distances = ("wlr", "dcep", "pow")
    """A codebook for each of these distances. wlr: spectrum. pow: power. pwlr: both. dcep: delta
    cepstra. euclidean: whole vectors of any kind of features."""
    sizes: Annotated[tuple[int, ...], Meta(min_length=1)] = (0,)
    """Codewords in each codebook, or one number for all. 0: 64 for pow, 256 otherwise."""
    neighbours: Annotated[int, Meta(ge=1, le=64)] = 5
    """Nearest codewords that a fuzzy label is shared among."""
    fuzziness: Annotated[float, Meta(gt=1)] = 1.5
    """Higher shares a frame more evenly: weights go as distance to the power -1/(F-1)."""
    sample_frames: Annotated[int, Meta(ge=0)] = 50_000
    """Train on at most this many frames, drawn at random. 0: all."""
    rounds: Annotated[int, Meta(ge=1, le=1000)] = 10
    """Maximum number of k-means rounds after each split."""
    tolerance: Annotated[float, Meta(ge=0)] = 1e-4
    """From the fourth round on, stop when the mean distortion falls by less than this; for dcep,
    pow and euclidean, by less than this share of it."""
