"""Settings of HMnets and their path classes."""

from typing import Annotated, Literal

from msgspec import Meta

from hmmkit.settings.section import Section

MOST_NET_STATES = 100_000


class HmnetSettings(Section, frozen=True):
    states: Annotated[int, Meta(ge=0, le=MOST_NET_STATES)] = 0
    """Grow an HMnet of this many states, by splitting plain phones (SSS-free) or tied triphone
    states (SSS-mix, with hmm.tied_states). 0: no HMnet."""
    snapshot_step: Annotated[int, Meta(ge=0)] = 0
    """On the way, save each multiple of so many states as MODEL/states-N. 0: none."""
    distance: Literal["node", "bayes-error", "bhattacharyya"] = "node"
    """Paths are clustered by their distance in the tree of splits, or in sound: by the report's
    equation 6, or by the Bhattacharyya distance itself, which is better."""
    class_threshold: Annotated[int, Meta(ge=0)] = 0
    """A class of paths is halved until the text has it fewer times than this. 0: the power of two
    with the least held-out perplexity."""
