"""Decision trees that give a state its output distribution from the neighbouring units.

They may also ask for the unit's position in its word.
"""

from dataclasses import dataclass

import numpy as np

from hmmkit.arrays import Array, Ints

LEFT, RIGHT, POSITION, LEAF = 0, 1, 2, -1  # what a node asks about
INTERNAL, BEGIN, END, ALONE = 0, 1, 2, 3  # a bit for each edge of the word that a unit touches
POSITIONS = ("internal", "first", "last", "alone")
# [question, position]: every way to part them in two.
POSITION_QUESTIONS = np.arange(8)[:, None] >> np.arange(len(POSITIONS)) & 1 > 0


@dataclass(frozen=True)
class ContextTrees:
    """A forest, with a root for each pdf class of each unit. Children follow their parent."""

    questions: Array  # bool [question, unit]: the units that answer yes
    side: Ints  # [node]: LEFT, RIGHT, POSITION or LEAF
    question: Ints  # [node]: a row of `questions`, or of POSITION_QUESTIONS
    yes: Ints  # [node]: the next node; in a leaf, the output
    no: Ints  # [node]

    @property
    def asks_position(self) -> bool:
        return bool((self.side == POSITION).any())

    def answers(self, node: int) -> Array:
        """Whether each neighbour, or each position, answers yes to the node's question."""
        table = POSITION_QUESTIONS if self.side[node] == POSITION else self.questions
        return table[self.question[node]]

    def outputs(self, root: int, positions: int) -> Ints:
        """The leaf of every context `[position, left, right]`, seen in training or not."""
        count = self.questions.shape[1]
        result = np.empty((positions, count, count), np.int32)
        pending = [(root, [np.arange(count), np.arange(count), np.arange(positions)])]  # by side
        while pending:
            node, reached = pending.pop()
            if (side := self.side[node]) == LEAF:
                left, right, position = reached
                result[position[:, None, None], left[:, None], right] = self.yes[node]
                continue
            answers = self.answers(node)[reached[side]]
            for child, kept in ((self.yes, answers), (self.no, ~answers)):
                if len(rest := reached[side][kept]):
                    pending.append((child[node], [*reached[:side], rest, *reached[side + 1 :]]))
        return result

    def check(self, units: int) -> None:
        inner, nodes = self.side != LEAF, np.arange(len(self.side))
        children = np.stack([self.yes, self.no])[:, inner]
        asked = self.question[inner]
        limits = np.where(
            self.side[inner] == POSITION, len(POSITION_QUESTIONS), len(self.questions)
        )
        if (
            self.questions.shape[1:] != (units,)
            or not ((children > nodes[inner]) & (children < len(nodes))).all()
            or not ((asked >= 0) & (asked < limits)).all()
            or not np.isin(self.side, [LEFT, RIGHT, POSITION, LEAF]).all()
        ):
            raise ValueError("the decision trees are malformed")
