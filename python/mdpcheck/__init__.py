"""Exact almost-sure winning states, and numbers within proved bounds, for models in the PRISM language.

model = mdpcheck.load("models/bridge.prism")
answer = model.buchi("goal")       # also reach, safe, parity, automaton and check
answer.holds, answer.winning       # a bool, and the number of winning states
{"at": 0} in answer                # does this state win?
answer.choice({"at": 0}).action    # what a winning strategy does there
answer.allowed({"at": 0})          # every choice that keeps the win possible
model.choices({"at": 0})           # all choices, with their successors and rewards
model.simulator(seed=1)            # a random run
"""

import importlib
import os
from types import ModuleType
from typing import TYPE_CHECKING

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
from ._native import (
    VERSION,
    Answer,
    Cancel,
    Choice,
    Model,
    Shield,
    Simulator,
    States,
    Strategy,
    load,
    simulator,
    validate,
)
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
    "Simulator",
    "States",
    "Strategy",
    "Survey",
    "TimeLimitError",
    "load",
    "simulator",
    "validate",
]

# The BDD library starts a thread that mdpcheck never uses, and gives it 1 GiB of stack unless this is set.
os.environ.setdefault("OXIDD_STACK_SIZE", "262144")

if TYPE_CHECKING:
    from . import gym as gym
else:

    def __getattr__(name: str) -> ModuleType:
        """Imports `mdpcheck.gym` at its first use, as Gymnasium is optional and slow to import."""
        if name != "gym":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return importlib.import_module(".gym", __name__)
