"""Models, choices and answers in other processes."""

import ipaddress
import pickle
import runpy
from pathlib import Path
from types import GetSetDescriptorType
from typing import TypeVar

import psutil
import pytest

import mdpcheck
from mdpcheck import Model

T = TypeVar("T")

RESULTS = [name for name, member in vars(mdpcheck.Answer).items() if isinstance(member, GetSetDescriptorType)]


def copied(original: T) -> T:
    return pickle.loads(pickle.dumps(original))


def results(answer: mdpcheck.Answer) -> list[object]:
    return [str(answer), answer.to_json(), *(getattr(answer, name) for name in RESULTS)]


def test_a_model_is_its_text_and_options_as_they_were(tmp_path: Path) -> None:
    file = tmp_path / "ladder.prism"
    file.write_text(Path("models/ladder.prism").read_text())
    constants = {"N": 3}
    model = mdpcheck.load(file, constants=constants, engine="explicit", cancel=mdpcheck.Cancel())
    file.unlink()
    constants["N"] = 9
    other = copied(model)
    assert (other.states, other.constants) == (model.states, model.constants)
    assert '"engine":"explicit"' in other.buchi("goal", stats=True).to_json()
    assert copied(mdpcheck.load("models/relay.prism", parametric=True)).open_constants == ["p", "q"]


def test_a_copy_does_not_repeat_the_warnings() -> None:
    with pytest.warns(mdpcheck.ModelWarning):
        model = mdpcheck.load("module m x : [0..1]; [] x=0 -> (x'=1); endmodule")
    assert copied(model).warnings == model.warnings
    (stay,) = model.choices({"x": 1})
    assert copied(stay).successors == [({"x": 1}, 1.0)]


def test_a_choice_is_the_same_choice(farm: Model) -> None:
    state = {"x": 1, "rain": False}
    choices = farm.choices(state)
    others = copied(choices)
    assert others == choices == copied(farm).choices(state)
    assert {choices[1]: "kept"}[others[1]] == "kept"
    assert [(own.successors, own.rewards) for own in others] == [(own.successors, own.rewards) for own in choices]
    run = farm.simulator(seed=1)
    run.reset(state)
    assert run.step(others[1])["x"] == 0
    assert pickle.dumps(choices).count(b"module field") == 1


def test_a_choice_needs_no_state_space(endless: str) -> None:
    (choice,) = mdpcheck.simulator(endless).choices()
    assert copied(choice).successors == [({"x": 1}, 1.0)]


@pytest.mark.filterwarnings("ignore::mdpcheck.ModelWarning")
def test_an_answer_keeps_its_results(bridge: Model) -> None:
    answers = [
        bridge.buchi("goal", list=2),
        bridge.reach("at>4"),
        bridge.sccs(),
        bridge.mecs(),
        *bridge.check_all('"worst": Pmin=? [ F "goal" ]; filter(print, at>2)', exact=True),
    ]
    assert {"holds", "number", "warnings"} < set(RESULTS)
    for answer in answers:
        assert results(copied(copied(answer))) == results(answer)
    assert float(copied(answers[4])) == pytest.approx(0.99)


def test_an_answer_solves_again_for_single_states(bridge: Model, game: Model, tmp_path: Path) -> None:
    file = tmp_path / "bridge.props"
    file.write_text('const K; Pmax>=1 [ G F at=K ]; Pmin=? [ F "goal" ]')
    answers = bridge.check_all(file, constants={"K": 3})
    file.unlink()
    verdict, number = copied(answers)
    assert ({"at": 0} in verdict, {"at": 1} in verdict) == (True, False)
    assert verdict.allowed({"at": 0}) == answers[0].allowed({"at": 0})
    assert (number.to_numpy() == answers[1].to_numpy()).all()

    answer = game.buchi("goal", coalition=iter(game.players[:1]))
    assert copied(answer).winning_mask().sum() == answer.winning


# Dask leaves sockets and files to the collector, and warns of what it finds slow on a busy machine.
@pytest.mark.filterwarnings("ignore")
def test_a_sweep_runs_on_a_dask_cluster(bridge: Model) -> None:
    example = runpy.run_path("python/examples/dask_sweep.py", run_name="example")
    with example["local_client"]() as client:
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        sockets = [
            own for process in processes for own in process.net_connections() if own.status == psutil.CONN_LISTEN
        ]
        assert len(sockets) >= 3
        assert all(ipaddress.ip_address(own.laddr.ip).is_loopback for own in sockets)

        answers = example["sweep"](client, [10, 11, 12])
        assert [float(answer) for answer in answers] == pytest.approx([0, 0.9**10, 0.9**10 + 10 * 0.1 * 0.9**9])

        choices = client.submit(Model.choices, bridge, {"at": 0}).result()
        assert choices == bridge.choices({"at": 0})
        assert client.submit(Model.buchi, bridge, "goal").result().winning == 3
