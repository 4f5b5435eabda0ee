"""The model itself: names, labels, choices, and runs."""

import copy
from collections import Counter

import numpy as np
import pytest

import mdpcheck
from mdpcheck import Model


def test_a_model_lists_its_names(farm: Model) -> None:
    assert farm.constants == {"N": 2, "p": 0.25, "wet": True}
    assert [type(value) for value in farm.constants.values()] == [int, float, bool]
    assert (farm.actions, farm.label_names, farm.reward_structures) == (
        ["sow", "reap"],
        ["ripe", "muddy"],
        ["crop", "2"],
    )


def test_a_state_has_labels_and_choices(farm: Model) -> None:
    state = {"x": 1, "rain": True}
    assert (farm.labels(state), farm.labels({"x": 0, "rain": False})) == ({"muddy"}, set())
    assert farm.state_rewards(state) == {"crop": 0.5, "2": 0}
    sow, reap = farm.choices(state)
    assert {(own["x"], own["rain"]): chance for own, chance in sow.successors} == {
        (1, False): 0.375,
        (1, True): 0.125,
        (2, False): 0.375,
        (2, True): 0.125,
    }
    assert (reap.state, reap.successors) == (state, [({"x": 0, "rain": True}, 1.0)])
    assert (sow.rewards, reap.rewards, reap.reward("crop")) == ({"crop": 0.5, "2": -1}, {"crop": 10.5, "2": 0}, 10.5)
    assert [own.successors for own in farm.buchi("ripe").allowed(state)] == [sow.successors, reap.successors]


def test_a_ctmc_has_rates(queue: Model) -> None:
    (choice,) = queue.choices({"n": 1})
    assert choice.successors == [({"n": 2}, 4.0), ({"n": 0}, 3.0)]


def test_value_iteration_on_the_choices_agrees_with_the_answer() -> None:
    model = mdpcheck.load("models/robot.prism")
    states = {tuple(state.values()): state for state in model.reachable_states()}
    rows = {key: [choice.successors for choice in model.choices(state)] for key, state in states.items()}
    goal = {key for key, state in states.items() if "goal" in model.labels(state)}
    values = {key: float(key in goal) for key in states}
    for _ in range(9):
        values = {
            key: 1.0 if key in goal else max(sum(p * values[tuple(to.values())] for to, p in own) for own in choices)
            for key, choices in rows.items()
        }
    answer = model.check('Pmax=? [ F<=9 "goal" ]')
    assert sum(0 < value < 1 for value in values.values()) > 10
    for key, state in states.items():
        assert answer.bounds_at(state) == pytest.approx((values[key], values[key]), rel=1e-6)


def walk(run: mdpcheck.Simulator) -> list[dict[str, int]]:
    return [run.step(run.choices()[0]) for _ in range(40)]


def test_a_seed_decides_the_run(farm: Model) -> None:
    run = farm.simulator(seed=1)
    assert (run.state, run.time, run.rewards) == ({"x": 0, "rain": False}, 0, {"crop": 0, "2": 0})
    fork = copy.copy(run)
    first = walk(run)
    assert (run.state, run.time) == (first[-1], 40)
    assert first == walk(fork) == walk(farm.simulator(seed=np.int64(1))) != walk(farm.simulator(seed=2))
    assert run.reset() == {"x": 0, "rain": False}
    assert walk(run) != first
    run.reset(seed=1)
    assert walk(run) == first
    assert walk(farm.simulator()) != walk(farm.simulator())


def test_a_step_earns_and_shows_its_labels(farm: Model) -> None:
    run = farm.simulator(seed=1)
    run.reset({"x": 2, "rain": True})
    run.state["x"] = 7  # The caller's own copy.
    assert run.labels == {"ripe", "muddy"}
    assert run.step("reap") == {"x": 0, "rain": True}
    assert (run.rewards, run.labels, run.is_absorbing) == ({"crop": 20.5, "2": 0}, {"muddy"}, False)


def test_frequencies_agree_with_the_computed_probability(queue: Model) -> None:
    run = queue.simulator(seed=4)
    ends: Counter[int] = Counter()
    for _ in range(4000):
        state = run.reset({"n": 1})
        while state["n"] == 1:
            state = run.step()
        ends[state["n"]] += 1
    low, _ = queue.check("P=? [ n=1 U n=2 ]").bounds_at({"n": 1})
    assert ends[2] / 4000 == pytest.approx(low, abs=0.03)
    assert run.reward("waiting") == run.time > 0


def test_a_model_runs_without_being_built(endless: str) -> None:
    run = mdpcheck.simulator(endless, seed=1)
    assert [run.step()["x"] for _ in range(3)] == [1, 2, 3]
    faulty = mdpcheck.simulator("const N; module m x : [0..1]; [] true -> (x'=x+N); endmodule", constants={"N": 2})
    with pytest.raises(mdpcheck.ModelError, match="sets `x` to 2, outside its range"):
        faulty.step()


def test_a_wrong_state_or_choice_is_named(farm: Model, bridge: Model) -> None:
    run = farm.simulator(seed=1)
    (reap,) = farm.choices({"x": 2, "rain": False})
    for wrong, words in [
        (reap, r"`\[reap\] field:2` is not enabled in the state x=0, rain=false"),
        ("rest", "x=0, rain=false has no choice with the action `rest`"),
        (bridge.choices({"at": 0})[0], r"`\[climb\] courier:18` belongs to another model"),
    ]:
        with pytest.raises(mdpcheck.ModelError, match=words):
            run.step(wrong)
    for untyped in (None, 0):
        with pytest.raises(TypeError, match=f"not {untyped}"):
            run.step(untyped)
    with pytest.raises(ValueError, match="not -1"):
        farm.simulator(seed=-1)
    with pytest.raises(mdpcheck.ModelError, match='no reward structure "corp"'):
        reap.reward("corp")
    assert run.time == 0

    model = mdpcheck.load("module m x : [0..2]; [a] true -> (x'=0); [a] true -> (x'=1); endmodule")
    with pytest.raises(mdpcheck.ModelError, match="2 choices with the action `a`"):
        model.simulator().step("a")
    for query in (model.choices, model.labels, model.state_rewards, model.check("Pmin=? [ F x=1 ]").bounds_at):
        with pytest.raises(mdpcheck.ModelError, match="the state x=2 is not reachable"):
            query({"x": 2})
