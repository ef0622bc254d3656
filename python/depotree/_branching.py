"""What a branching rule in Python sees of a node, and what it answers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from . import _native
from ._errors import InputError


@dataclass(frozen=True, eq=False)
class Term:
    """One alternative of a disjunction."""

    name: str
    """A mode; a module and period such as small@13, or never; or for a feed or a route, a site."""
    weight: float
    """The share that the relaxation gives it. Those of a disjunction add up to 1."""


@dataclass(frozen=True, eq=False)
class Disjunction:
    """A choice with at least two terms left."""

    kind: str
    """site, expansion, feed or route."""
    name: str
    site: str | None
    store: str | None
    periods: range
    """Counting from 1."""
    pseudocost: float | None
    """How much the bound has risen, for each unit of weight lost, in earlier splits like this one."""
    terms: tuple[Term, ...]
    _handle: _native.NodeHandle = field(repr=False)
    _place: int = field(repr=False)

    @property
    def fractionality(self) -> float:
        """The weight that is not on the heaviest term."""
        return max(0.0, 1 - max(term.weight for term in self.terms))

    def probe(self, kept: Iterable[Term]) -> float:
        """A quick bound on the child that keeps only these terms; infinite if it is seen to hold no plan."""
        return self._handle.probe((self.kind, self._place), self._places(kept))

    def split(self, first: Iterable[Term]) -> Split:
        """Two children: these terms, and the others."""
        kept = list(first)
        return Split(self, [kept, [term for term in self.terms if term not in kept]])

    def each_term(self) -> Split:
        return Split(self, [[term] for term in self.terms])

    def _places(self, terms: Iterable[Term]) -> list[int]:
        try:
            return [self.terms.index(term) for term in terms]
        except ValueError:
            raise InputError(f'branching rule: it names a term that "{self.name}" does not have') from None


@dataclass(frozen=True)
class Split:
    """The terms of one disjunction, shared out among two or more children. Each term must be in exactly one."""

    disjunction: Disjunction
    children: Sequence[Sequence[Term]]


class Node:
    """A node that has been bounded and must be split. It can be asked only while the rule runs."""

    bound: float
    best: float | None
    """The cost that a plan has to beat."""
    depth: int
    kinds: list[str]
    """In the order that the search was asked for."""

    def __init__(self, handle: _native.NodeHandle) -> None:
        self._handle = handle
        self.bound, self.best, self.depth, self.kinds = handle.facts()

    def disjunctions(self, kind: str | None = None) -> list[Disjunction]:
        """The open disjunctions of one kind, or of all. There is always at least one in all."""
        if kind is None:
            return [open for each in self.kinds for open in self.disjunctions(each)]
        if kind not in self.kinds:
            raise InputError(f"{kind!r} is no kind of disjunction; use {', '.join(self.kinds)}")
        return [
            Disjunction(
                kind,
                facts["name"],
                facts["site"],
                facts["store"],
                range(facts["periods"][0], facts["periods"][1] + 1),
                facts["pseudocost"],
                tuple(Term(*term) for term in facts["terms"]),
                self._handle,
                place,
            )
            for place, facts in enumerate(self._handle.disjunctions(kind))
        ]


Rule: TypeAlias = Callable[[Node], Split]


def native_rule(rule: Rule) -> Callable[[_native.NodeHandle], tuple[tuple[str, int], list[list[int]]]]:
    def call(handle: _native.NodeHandle) -> tuple[tuple[str, int], list[list[int]]]:
        split = rule(Node(handle))
        if not isinstance(split, Split) or split.disjunction._handle is not handle:
            raise InputError("branching rule: it must return a Split of one of this node's disjunctions")
        chosen = split.disjunction
        return (chosen.kind, chosen._place), [chosen._places(child) for child in split.children]

    return call
