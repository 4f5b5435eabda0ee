"""Plain data: the keyword options, and the results that are only counts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, SupportsFloat, SupportsIndex, TypedDict

from ._errors import Diagnostic
from ._native import Cancel

Constants = Mapping[str, SupportsIndex | SupportsFloat | str] | str


class _CommonOptions(TypedDict, total=False):
    constants: Constants | None
    """Values for the undefined constants of the model, or of a property file."""
    deny_warnings: bool
    """Treat warnings as errors."""
    timeout: float | None
    """Seconds of wall time. For a question, also for each later call that computes evidence."""
    cancel: Cancel | None
    """A handle that ends the call from another thread."""


class LoadOptions(_CommonOptions, total=False):
    """The keywords of `load`. They follow the flags of the command."""

    parametric: bool
    """Treat undefined probabilities, rates and rewards as parameters, for one verdict on all their values."""
    engine: Literal["auto", "symbolic", "explicit"]
    max_memory: int | None
    """Bytes for this model's tables, now and for all questions."""
    threads: int | None
    """The most threads that compute for this model at once."""


class Options(_CommonOptions, total=False):
    """The keywords of a question. They follow the flags of the command."""

    all_schedulers: bool
    """Ask about every scheduler, rather than some."""
    coalition: str | SupportsIndex | Iterable[str | SupportsIndex] | None
    """In a game, who plays for the objective: names or numbers from 1. "*" is everybody, and [] nobody."""
    positive: bool
    """Ask for a probability above 0, rather than 1."""
    fair: bool
    """Admit only fair schedulers."""
    probability: bool
    """Add to an objective's verdict its best probability, or with `all_schedulers` its worst, in `Answer.bounds`."""
    precision: float | None
    """Narrow bounds to this relative width, however long that takes."""
    exact: bool
    """Also give each number as a fraction, in `Answer.fraction`."""
    graph_only: bool
    """Compute no numbers."""
    algorithm: Literal["auto", "classical", "improved", "dovetail", "win-lose", "improved-win-lose"]
    scc_algorithm: Literal["auto", "skeleton", "improved-skeleton"]
    threshold: int | None
    """The most local searches that the improved algorithms run side by side."""
    initial_only: bool
    """Stop as soon as the initial states are decided."""
    list: int | None
    """How many states `Answer.to_json` and `Answer.printed` list."""
    stats: bool
    """Add steps, times and memory to `Answer.to_json`."""


@dataclass(frozen=True)
class Survey:
    """What `Model.survey` finds."""

    choices: int
    transitions: int
    warnings: list[Diagnostic]
    """Also unused names, empty labels, and commands that never fire."""


@dataclass(frozen=True)
class Sccs:
    """How many strongly connected components there are, and how many of them no edge leaves."""

    count: int
    bottom: int


@dataclass(frozen=True)
class Mecs:
    """How many maximal end components there are, and how many states they have together."""

    count: int
    states: int
