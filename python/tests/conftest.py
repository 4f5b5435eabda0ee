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


@pytest.fixture
def farm() -> mdpcheck.Model:
    """Two modules that synchronise on `sow`, with a named reward structure and one without a name."""
    return mdpcheck.load("""mdp const int N = 2; const double p = 1/4; const bool wet = true;
        module field x : [0..N]; [sow] x<N -> 2*p:(x'=x+1) + 1-2*p:true; [reap] x>0 -> (x'=0); endmodule
        module sky rain : bool; [sow] true -> 0.25:(rain'=true) + 0.75:(rain'=false); endmodule
        label "ripe" = x=N; label "muddy" = rain & wet;
        rewards "crop" x>0 : 0.5; [reap] true : 10*x; endrewards
        rewards [sow] true : -1; endrewards""")


@pytest.fixture
def queue() -> mdpcheck.Model:
    return mdpcheck.load("""ctmc
        module q n : [0..2]; [in] n<2 -> 4:(n'=n+1); [out] n>0 -> 3:(n'=n-1); endmodule
        rewards "waiting" true : n; endrewards""")


@pytest.fixture
def game() -> mdpcheck.Model:
    return mdpcheck.load("models/jammer.prism", constants={"MISS": 0.25})


@pytest.fixture
def alternate() -> mdpcheck.Model:
    """A hall at s=0 with a room on each side. To visit them in turn takes memory."""
    return mdpcheck.load(
        "module m s : [0..2]; [left] s=0 -> (s'=1); [right] s=0 -> (s'=2); [back] s>0 -> (s'=0); endmodule"
    )
