"""Loading, questions and their options."""

import json
import math
from fractions import Fraction
from itertools import islice
from pathlib import Path

import pytest

import mdpcheck
from mdpcheck import Model

COIN = """dtmc
const double p; const bool again; const int start;
module coin
  x : [0..1] init start;
  [] x=0 -> p:(x'=1) + 1-p:true;
  [] x=1 -> (x'=again ? 0 : 1);
endmodule"""


def winners(answer: mdpcheck.Answer) -> set[int]:
    return {state["at"] for state in answer.winning_states()}


def test_a_model_describes_itself(bridge: Model) -> None:
    assert (bridge.kind, bridge.states, bridge.initial, bridge.deadlocks) == ("mdp", 5, 1, 0)
    assert bridge.variables == {"at": (0, 4)}
    assert list(bridge.initial_states()) == [{"at": 0}]
    assert sorted(state["at"] for state in bridge.reachable_states()) == [0, 1, 2, 3, 4]
    assert bridge.survey() == mdpcheck.Survey(choices=6, transitions=8, warnings=[])
    assert bridge.picture().startswith("digraph")
    assert repr(bridge) == "<Model: mdp with 5 states>"


def test_a_source_is_a_path_or_a_text(tmp_path: Path) -> None:
    text = Path("models/bridge.prism").read_text()
    odd = tmp_path / "run[1].prism"
    odd.write_text(text)
    assert [mdpcheck.load(source).states for source in (text, odd, str(odd))] == [5, 5, 5]


@pytest.mark.parametrize(
    ("p", "moves"), [(0.5, True), (1e-30, True), (Fraction(1, 3), True), ("1/7", True), (0, False)]
)
def test_constants_of_every_type(p: object, moves: bool) -> None:
    model = mdpcheck.load(COIN, constants={"p": p, "again": True, "start": 0})
    assert model.safe("x=0", positive=True).holds is not moves


@pytest.mark.parametrize("engine", ["auto", "symbolic", "explicit"])
def test_each_objective(engine: str) -> None:
    model = mdpcheck.load("models/bridge.prism", engine=engine, threads=1, max_memory=1 << 30)
    assert winners(model.buchi("goal")) == {0, 2, 3}
    assert winners(model.buchi("goal", "at=1")) == set()
    assert winners(model.reach("at=4")) == {0, 1, 2, 3, 4}
    assert winners(model.safe("at!=2 & at!=4")) == set()
    assert winners(model.parity("goal", "true")) == winners(model.parity("at=3 ? 0 : 1")) == {0, 2, 3}
    assert winners(model.check("Pmax>=1 [ F at=1 ]")) == {0, 1, 2, 3}
    if engine != "auto":
        assert json.loads(model.buchi("goal", stats=True).to_json())["results"][0]["stats"]["engine"] == engine


def test_an_automaton(bridge: Model) -> None:
    hoa = """HOA: v1 States: 1 Start: 0 AP: 1 "goal" Acceptance: 1 Inf(0)
    --BODY-- State: 0 [0] 0 {0} [!0] 0 --END--"""
    assert winners(bridge.automaton(hoa)) == {0, 2, 3}


def test_options_change_the_question(bridge: Model) -> None:
    assert winners(bridge.reach("goal", positive=True)) == {0, 1, 2, 3}
    assert winners(bridge.reach("goal", all_schedulers=True)) == {2, 3}
    assert winners(bridge.reach("at=4", all_schedulers=True)) == {4}
    assert winners(bridge.reach("at=4", all_schedulers=True, fair=True)) == {0, 1, 2, 3, 4}
    assert bridge.buchi("goal", algorithm="improved-win-lose", scc_algorithm="skeleton", threshold=2).winning == 3
    assert bridge.buchi("goal", initial_only=True, timeout=None).winning is None
    assert json.loads(bridge.buchi("goal", list=2).to_json())["results"][0]["winning_states"] == [{"at": 0}, {"at": 2}]


def test_an_answer_reads_as_its_verdict(bridge: Model) -> None:
    answer = bridge.buchi("goal")
    assert (answer.holds, answer.winning, answer.winning_initial, answer.skipped) == (True, 3, 1, None)
    assert answer
    assert not bridge.safe("at=0")
    assert "infinitely often" in str(answer)
    assert repr(answer) == f"<Answer: {answer}>"
    with pytest.raises(ValueError, match="no verdict"):
        bool(bridge.check("Pmax=? [ F at=1 ]"))


def test_files_of_properties(bridge: Model, tmp_path: Path) -> None:
    file = tmp_path / "bridge.props"
    file.write_text('const int K; "far": Pmax>=1 [ F at=K ]; Pmax=? [ F at=1 ]; filter(print, at>0, at=3);')
    far, query, rows = bridge.check_all(file, constants={"K": 3})
    assert (far.name, far.holds) == ("far", True)
    assert (query.question, query.holds, query.value) == ("Pmax=? [ F at=1 ]", None, "1")
    assert rows.printed == [({"at": 3}, "true")]


GAMBLE = """mdp
module m
  x : [0..4] init 2;
  [timid] x>0 & x<4 -> 1/3:(x'=x+1) + 2/3:(x'=x-1);
  [bold] x=2 -> 1/3:(x'=4) + 2/3:(x'=0);
  [stop] x=0 | x=4 -> true;
endmodule"""


def holds(bounds: tuple[float, float], value: Fraction, width: float = 2e-6) -> bool:
    low, high = bounds
    return low <= value <= high and high - low <= width * value


def test_numbers_come_within_bounds() -> None:
    model = mdpcheck.load(GAMBLE)
    best = model.reach("x=4", probability=True)
    assert not best
    assert holds(best.bounds, Fraction(1, 3))
    assert holds(best.bounds_at({"x": 1}), Fraction(1, 9))
    assert best.bounds_at({"x": 4}) == (1, 1)
    assert best.choice({"x": 2}).action == "bold"
    assert holds(model.check("Pmin=? [ F x=4 ]", precision=1e-12).bounds, Fraction(1, 5), 1e-12)
    assert model.check("Tmin=? [ F x=4 ]").bounds == (math.inf, math.inf)
    assert model.check("Pmax>0.3 [ F x=4 ]")


def test_numbers_come_only_when_asked() -> None:
    model = mdpcheck.load(GAMBLE)
    assert model.reach("x=4").bounds is None
    assert model.check("Pmax=? [ F x=4 ]", graph_only=True).bounds is None
    with pytest.raises(mdpcheck.ModelError, match="precision"):
        model.check("Pmax=? [ F x=4 ]", precision=0)


def test_components(bridge: Model) -> None:
    assert bridge.sccs().sccs == mdpcheck.Sccs(count=2, bottom=1)
    assert bridge.mecs().mecs == mdpcheck.Mecs(count=2, states=4)


def test_counts_have_any_size_and_iterators_are_lazy() -> None:
    modules = "".join(f"module m{i} b{i} : bool; [] true -> (b{i}'=!b{i}); endmodule\n" for i in range(70))
    model = mdpcheck.load(modules, engine="symbolic")
    answer = model.safe("b0")
    assert (model.states, answer.winning) == (2**70, 2**69)
    assert [state["b0"] is True for state in islice(answer.winning_states(), 3)] == [True] * 3


GAME = """smg
player ann [left], [right], [rest] endplayer
player bob [help], [block] endplayer
module m
  x : [0..3];
  [left] x=0 -> (x'=1);  [right] x=0 -> (x'=3);
  [help] x=1 -> (x'=2);  [block] x=1 -> (x'=3);
  [rest] x>1 -> true;
endmodule"""


def test_a_game_is_won_by_a_coalition() -> None:
    game = mdpcheck.load(GAME)
    assert (game.kind, game.players, game.owner({"x": 1})) == ("smg", ["ann", "bob"], "bob")
    coalitions = ["ann", 2, [], ["ann", 2], "*"]
    assert [game.reach("x=2", coalition=own).winning for own in coalitions] == [1, 2, 1, 3, 3]
    assert game.reach("x=2", coalition="ann").spoiler().choice({"x": 1}).action == "block"
    assert game.reach("x=3", coalition="ann").choice({"x": 0}).action == "right"
    with pytest.raises(mdpcheck.ModelError, match="eve"):
        game.reach("x=2", coalition=["eve"])


def test_constants_stay_open() -> None:
    assert mdpcheck.validate("models/relay.prism", parametric=True) == []
    model = mdpcheck.load("models/relay.prism", parametric=True)
    assert model.open_constants == ["p", "q"]
    answer = model.reach("delivered", all_schedulers=True)
    assert not answer
    assert "positive" in answer.assumption
    assert mdpcheck.load("models/relay.prism", parametric=True, constants={"q": 0}).reach(
        "delivered", all_schedulers=True
    )
