from pathlib import Path

import pytest

import mdpcheck

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def at_the_root(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(ROOT)


@pytest.fixture
def bridge() -> mdpcheck.Model:
    """The bank is at=0, the bridge 1, the pier 2, the town 3 and the river 4. Only the ferry is sure."""
    return mdpcheck.load("models/bridge.prism")


@pytest.fixture
def endless() -> str:
    """A model that is never built."""
    return "module m x : int; [] true -> (x'=x+1); endmodule"
