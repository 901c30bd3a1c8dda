"""A small directed network with labels, to be drawn."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Node:
    label: str  # may have several lines
    start: bool = False  # drawn with a double ring


@dataclass(frozen=True)
class Edge:
    source: int
    target: int
    label: str = ""  # may have several lines
    weight: float = 0.2  # from 0 to 1; sets the thickness


@dataclass(frozen=True)
class Network:
    nodes: Sequence[Node]
    edges: Sequence[Edge]  # at most one from any node to another
    title: str = ""
    layered: bool = True  # laid out from left to right, if it has no cycle
