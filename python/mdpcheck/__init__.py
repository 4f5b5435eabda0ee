"""Exact almost-sure winning states, and numbers within proved bounds, for models in the PRISM language.

model = mdpcheck.load("models/bridge.prism")
answer = model.buchi("goal")       # also reach, safe, parity, automaton and check
answer.holds, answer.winning       # a bool, and the number of winning states
{"at": 0} in answer                # does this state win?
answer.choice({"at": 0}).action    # what a winning strategy does there
answer.allowed({"at": 0})          # every choice that keeps the win possible
"""

from ._errors import (
    CancelledError,
    Diagnostic,
    Error,
    InternalError,
    ModelError,
    ModelWarning,
    ResourceError,
    TimeLimitError,
)
from ._native import VERSION, Answer, Cancel, Choice, Model, Shield, States, Strategy, load, validate
from ._records import LoadOptions, Mecs, Options, Sccs, Survey

__version__ = VERSION

__all__ = [
    "Answer",
    "Cancel",
    "CancelledError",
    "Choice",
    "Diagnostic",
    "Error",
    "InternalError",
    "LoadOptions",
    "Mecs",
    "Model",
    "ModelError",
    "ModelWarning",
    "Options",
    "ResourceError",
    "Sccs",
    "Shield",
    "States",
    "Strategy",
    "Survey",
    "TimeLimitError",
    "load",
    "validate",
]
