"""The Gymnasium environment, and the learner that is trained in it."""

import runpy

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import mdpcheck
from mdpcheck import Model


def offered(env: mdpcheck.gym.Env) -> list[str]:
    return [name for name, is_on in zip(env.action_names, env.action_masks(), strict=True) if is_on]


@pytest.mark.parametrize("name", ["bridge", "robot", "arbiter", "token_ring", "philosophers"])
def test_the_checker_passes_the_example_models(name: str) -> None:
    check_env(mdpcheck.gym.Env(mdpcheck.load(f"models/{name}.prism")))


@pytest.mark.filterwarnings("ignore::mdpcheck.ModelWarning")
@pytest.mark.parametrize(
    "text",
    [
        "module m x : int init -2; [] x<3 -> (x'=x+1); endmodule",
        "module m x : [4..4]; [] false -> true; endmodule",
        "dtmc module m x : [0..9]; [] true -> 0.5:(x'=0) + 0.5:true; endmodule init true endinit",
    ],
)
def test_the_checker_passes_odd_models(text: str) -> None:
    check_env(mdpcheck.gym.Env(mdpcheck.load(text)))


def test_the_checker_passes_rewards_shields_and_games(farm: Model, queue: Model, bridge: Model, game: Model) -> None:
    check_env(mdpcheck.gym.Env(game))
    check_env(mdpcheck.gym.Env(farm, reward="crop", shield=farm.buchi("ripe")))
    check_env(mdpcheck.gym.Env(queue, reward="waiting"))
    check_env(mdpcheck.gym.Env(bridge, shield=bridge.buchi("goal").shield(), max_steps=5))


def test_a_step_pays_the_reward_of_its_choice(farm: Model) -> None:
    env = mdpcheck.gym.Env(farm, reward="crop", until="ripe", max_steps=1000)
    observation, info = env.reset(seed=1)
    assert (env.action_names, observation.tolist(), offered(env)) == (["sow", "reap"], [0, 0], ["sow"])
    terminated = False
    while not terminated:
        before = info["state"]
        observation, reward, terminated, truncated, info = env.step(0)
        assert (reward, truncated, info["replaced"]) == (0.5 * (before["x"] > 0), False, False)
    assert (observation[0], offered(env), info["action_mask"].tolist()) == (2, ["reap"], [0, 1])
    assert env.step(np.int64(1))[1] == 20.5


def test_the_shield_holds_even_if_the_mask_is_ignored(bridge: Model) -> None:
    free, shielded = mdpcheck.gym.Env(bridge), mdpcheck.gym.Env(bridge, shield=bridge.buchi("goal"), max_steps=300)
    free.reset(seed=1)
    shielded.reset(seed=1)
    assert (offered(free), offered(shielded)) == (["climb", "walk"], ["walk"])
    steps = [shielded.step(shielded.action_names.index("climb")) for _ in range(300)]
    assert {int(observation[0]) for observation, *_ in steps} == {0, 2, 3}
    assert all(info["replaced"] and not terminated for _, _, terminated, _, info in steps)
    assert [truncated for _, _, _, truncated, _ in steps] == [False] * 299 + [True]


def test_the_mask_follows_the_memory_of_the_shield(alternate: Model) -> None:
    env = mdpcheck.gym.Env(alternate, shield=alternate.check("Pmax>=1 [ G (s=1 => (X X s=2)) ]"))
    for _ in range(2):
        env.reset()
        assert offered(env) == ["left", "right"]
        env.step(env.action_names.index("left"))
        env.step(env.action_names.index("back"))
        assert offered(env) == ["right"]


@pytest.mark.parametrize("engine", ["symbolic", "explicit"])
def test_every_choice_has_an_action_of_its_own(engine: str) -> None:
    text = """module a x : [0..2]; [go] x=0 -> (x'=1); [go] x<2 -> (x'=2); [go] x=2 -> (x'=0); [] x=1 -> true; endmodule
        module b y : bool; [go] true -> (y'=true); [go] y -> (y'=false); [] y -> true; [] !y -> true; endmodule"""
    model = mdpcheck.load(text, engine=engine)
    env = mdpcheck.gym.Env(model)
    assert env.action_names == ["go #1", "go #2", "go #3", "go #4", "[] a", "[] b"]
    _, info = env.reset(seed=1)
    env.action_space.seed(1)
    for _ in range(200):
        choices = model.choices(info["state"])
        assert env.action_masks().sum() == len(choices)
        *_, info = env.step(env.action_space.sample(mask=info["action_mask"]))
        assert info["choice"] in choices
        assert not info["replaced"]


def test_an_episode_ends_where_nothing_more_can_happen() -> None:
    text = """module m x : [0..1]; [] true -> (x'=1); endmodule
        rewards "once" x=0 : 1; endrewards rewards "always" true : 1; endrewards"""
    model = mdpcheck.load(text)
    for reward, ends in [(None, True), ("once", True), ("always", False)]:
        env = mdpcheck.gym.Env(model, reward=reward)
        env.reset()
        assert env.step(0)[2] is ends


def test_an_episode_starts_where_the_shield_can_win() -> None:
    model = mdpcheck.load("module m x : [0..9]; [] true -> true; endmodule init true endinit")
    env = mdpcheck.gym.Env(model, shield=model.safe("x>7"))
    assert {int(env.reset(seed=seed)[0][0]) for seed in range(30)} == {8, 9}


def test_mistakes_are_named(farm: Model, bridge: Model) -> None:
    with pytest.raises(mdpcheck.ModelError, match='no reward structure "corp"; the model has "crop", "2"'):
        mdpcheck.gym.Env(farm, reward="corp")
    with pytest.raises(mdpcheck.ModelError, match='no label "done"'):
        mdpcheck.gym.Env(farm, until="done")
    with pytest.raises(mdpcheck.ModelError, match=r"allows nothing in the state \{'at': 0\}"):
        mdpcheck.gym.Env(bridge, shield=bridge.safe("at=0")).reset()
    other = mdpcheck.load("module m at : [0..4]; [] true -> true; endmodule")
    with pytest.raises(mdpcheck.ModelError, match="another model"):
        mdpcheck.gym.Env(bridge, shield=other.safe("true")).reset()
    env = mdpcheck.gym.Env(farm)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)
    env.reset()
    with pytest.raises(mdpcheck.ModelError, match="no action 2"):
        env.step(2)


@pytest.mark.parametrize("seed", range(2))
def test_only_the_shielded_learner_never_falls(seed: int) -> None:
    example = runpy.run_path("python/examples/shielded_learning.py")
    free, shielded = example["compare"](seed)
    assert free.falls > 0
    assert shielded.falls == 0
    assert shielded.arrivals > 0.9 * example["EPISODES"]
