"""Strategies, shields, exports and pictures."""

import copy
import json
import sys
from pathlib import Path
from types import MappingProxyType

import pytest

import mdpcheck
from mdpcheck import Model


def actions(choices: list[mdpcheck.Choice]) -> list[str | None]:
    return [choice.action for choice in choices]


def test_single_states(bridge: Model) -> None:
    answer = bridge.buchi("goal")
    assert [{"at": at} in answer for at in range(5)] == [True, False, True, True, False]
    choice = answer.choice({"at": 0})
    assert (choice.action, choice.commands, repr(choice)) == ("walk", [("courier", 19)], "<Choice [walk] courier:19>")
    assert set(answer.allowed({"at": 0})) == {choice}
    assert (answer.choice({"at": 4}), answer.allowed({"at": 4})) == (None, [])


def test_any_mapping_of_int_like_values_is_a_state(bridge: Model) -> None:
    class Three:
        def __index__(self) -> int:
            return 3

    assert MappingProxyType({"at": Three()}) in bridge.reach("at=3", all_schedulers=True)


def test_reachability_of_a_state() -> None:
    model = mdpcheck.load("module m b : bool; [] true -> (b'=false); endmodule")
    assert {"b": False} in model
    assert {"b": True} not in model


def test_a_strategy_with_memory_serves_two_goals() -> None:
    model = mdpcheck.load("module m x : [-1..1] init 0; [left] x>-1 -> (x'=x-1); [right] x<1 -> (x'=x+1); endmodule")
    strategy = model.buchi("x=-1", "x=1").strategy()
    fork = copy.deepcopy(strategy)
    run = [0]
    memories = set()
    for _ in range(12):
        state = {"x": run[-1]}
        assert strategy.choice(state) == copy.copy(strategy).step(state)
        run.append(run[-1] + (1 if strategy.step(state).action == "right" else -1))
        memories.add(strategy.memory)
    assert set(run[6:]) == {-1, 0, 1}
    assert len(memories) > 1
    assert fork.memory == 0


def test_a_shield_remembers_the_run() -> None:
    model = mdpcheck.load("module m x : [0..2]; [a] true -> (x'=0); [b] true -> (x'=1); [c] true -> (x'=2); endmodule")
    answer = model.check("Pmax>=1 [ G (x=1 => (G x!=2)) ]")
    shield = answer.shield()
    fork = copy.copy(shield)
    shield.advance({"x": 1})
    assert actions(shield.allowed({"x": 0})) == ["a", "b"]
    assert actions(fork.allowed({"x": 0})) == ["a", "b", "c"]
    assert shield.memory != fork.memory


def test_ignoring_the_memory_warns(alternate: Model) -> None:
    formula, both = "Pmax>=1 [ G (s=1 => (X X s=2)) ]", ("s=1", "s=2")
    with pytest.warns(mdpcheck.ModelWarning, match=r"(?s)`allowed` ignores.*`shield\(\)`") as caught:
        assert actions(alternate.check(formula).allowed({"s": 0})) == ["left", "right"]
    assert [(own.filename, own.message.diagnostic.code) for own in caught] == [(__file__, "ignored-memory")]
    with pytest.warns(mdpcheck.ModelWarning, match=r"(?s)`choice` ignores.*`strategy\(\)`"):
        assert alternate.buchi(*both).choice({"s": 0}).action == "left"
    with pytest.raises(mdpcheck.ModelError, match="ignores the memory"):
        alternate.buchi(*both, deny_warnings=True).choice({"s": 0})


def test_what_needs_no_memory_does_not_warn(alternate: Model) -> None:
    properties = ["Pmax>=1 [ F s=2 ]", "Pmax>=1 [ G F s=2 ]", "Pmax>=1 [ s=0 U s=2 ]", "Pmax>=1 [ G s!=1 ]"]
    flags = [alternate.buchi("s=2"), alternate.reach("s=2"), alternate.safe("s!=1"), alternate.parity("s=2", "true")]
    for answer in [*flags, *map(alternate.check, properties)]:
        assert answer.choice({"s": 0}).action == "right"
        assert "right" in actions(answer.allowed({"s": 0}))
    assert actions(alternate.buchi("s=1", "s=2").allowed({"s": 0})) == ["left", "right"]


def test_a_spoiler(bridge: Model) -> None:
    assert bridge.reach("goal", all_schedulers=True).spoiler().choice({"at": 0}).action == "climb"


def test_exports_read_back(bridge: Model) -> None:
    answer = bridge.buchi("goal")
    answer.certify()
    assert bridge.check(answer.region()).winning == 3
    assert "walk" in answer.explain()
    assert "walk" in [rule["action"] for rule in json.loads(answer.export("strategy-rules"))["rules"]]
    assert mdpcheck.load(answer.export("strategy-model")).check('P>=1 [ G F "goal" ]')
    labelled = mdpcheck.load(Path("models/bridge.prism").read_text() + answer.export("winning-label"))
    assert labelled.check('"winning"').winning == 3


@pytest.mark.skipif(sys.platform == "win32", reason="Graphviz is played by a shell script")
def test_a_notebook_draws_what_is_small(bridge: Model, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    answer = bridge.buchi("goal")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert answer._repr_svg_() is None
    (tmp_path / "dot").write_text("#!/bin/sh\nexec /bin/cat\n")
    (tmp_path / "dot").chmod(0o755)
    assert answer._repr_svg_() == answer.export("picture")
    assert bridge._repr_svg_() == bridge.picture()
    assert mdpcheck.load("models/ladder.prism", constants="N=100").buchi("goal")._repr_svg_() is None
