"""Settings of vector quantisation."""

from typing import Annotated, Literal

from hmmkit.settings.section import Section, about

DistanceKind = Literal["pwlr", "wlr", "dcep", "pow", "euclidean"]


class VqSettings(Section, frozen=True):
    codebooks: Annotated[
        tuple[DistanceKind, ...],
        about(
            "A codebook for each of these distances. wlr: spectrum. pow: power. pwlr: both. dcep: "
            "delta cepstra. euclidean: whole vectors of any kind of features.",
            min_length=1,
            max_length=16,
        ),
    ] = ("wlr", "dcep", "pow")
    sizes: Annotated[
        tuple[int, ...],
        about(
            "Codewords in each codebook, or one number for all. 0: 64 for pow, 256 otherwise.",
            min_length=1,
        ),
    ] = (0,)
    neighbours: Annotated[
        int, about("Nearest codewords that a fuzzy label is shared among.", ge=1, le=64)
    ] = 5
    fuzziness: Annotated[
        float, about("F of fuzzy labels: weights go as distance to the power -1/(F-1).", gt=1)
    ] = 1.5
    sample_frames: Annotated[
        int, about("Train on at most this many frames, drawn at random. 0: all.", ge=0)
    ] = 50_000
    rounds: Annotated[
        int, about("Maximum number of k-means rounds after each split.", ge=1, le=1000)
    ] = 10
    tolerance: Annotated[
        float,
        about(
            "From the fourth round on, stop when the mean distortion falls by less than this; "
            "for dcep, pow and euclidean, by less than this share of it.",
            ge=0,
        ),
    ] = 1e-4
