"""What the operator has changed, with undo. Nothing here knows Qt."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from reconstruction.qri import GivenEdge, Outline, QriResult


@dataclass(frozen=True)
class Edits:
    edges: Mapping[int, tuple[GivenEdge, ...]] = field(default_factory=dict)
    """By row: the edges that stand in place of those found."""
    outlines: tuple[Outline, ...] = ()

    def edges_of(self, row: int, result: QriResult) -> tuple[GivenEdge, ...]:
        """The row's edges, in order of time: the operator's if there are any, else those found."""
        if row in self.edges:
            return self.edges[row]
        found = result.edges[result.edges[:, 0] == row]
        return tuple(sorted(GivenEdge(float(time), 1 if step > 0 else -1) for _, time, step in found))

    def with_edges(self, row: int, edges: Iterable[GivenEdge] | None) -> "Edits":
        """None gives the row back to the search."""
        others = {other: given for other, given in self.edges.items() if other != row}
        return replace(self, edges=others if edges is None else others | {row: tuple(sorted(edges))})

    def with_outline(self, place: int, outline: Outline | None) -> "Edits":
        """Replace the outline at `place`, add one past the end, or with None remove it."""
        middle = () if outline is None else (outline,)
        return replace(self, outlines=(*self.outlines[:place], *middle, *self.outlines[place + 1 :]))


class History:
    def __init__(self) -> None:
        self._states = [Edits()]
        self._now = 0

    @property
    def edits(self) -> Edits:
        return self._states[self._now]

    @property
    def can_undo(self) -> bool:
        return self._now > 0

    @property
    def can_redo(self) -> bool:
        return self._now < len(self._states) - 1

    def push(self, edits: Edits) -> None:
        if edits != self.edits:
            self._states[self._now + 1 :] = [edits]
            self._now += 1

    def step(self, steps: int) -> None:
        self._now = min(max(self._now + steps, 0), len(self._states) - 1)

    def drop_edges(self) -> None:
        """Edges belong to one frame's echoes, so another frame keeps only the outlines' history."""
        states, self._states, now = self._states, [], self._now
        for place, state in enumerate(states):
            if not self._states or state.outlines != self._states[-1].outlines:
                self._states.append(Edits(outlines=state.outlines))
            if place == now:
                self._now = len(self._states) - 1
