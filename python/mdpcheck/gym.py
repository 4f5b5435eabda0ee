"""Any model as a Gymnasium environment, with a shield as its action mask. This needs the extra `gym`."""

import copy
import operator
from collections import Counter
from typing import Any, SupportsIndex

try:
    import gymnasium
    import numpy as np
    from gymnasium.envs.registration import EnvSpec
    from numpy.typing import NDArray
except ImportError as error:
    raise ImportError("mdpcheck.gym needs Gymnasium: install it, or mdpcheck with the extra `gym`") from error

from ._errors import ModelError
from ._native import Answer, Choice, Model, Shield

__all__ = ["Env"]

_Observation = NDArray[np.int64]
_Info = dict[str, Any]

_MOST_ACTIONS = 1 << 20
# How many initial states are drawn in search of one that the shield can win from.
_MOST_DRAWS = 10_000


def _group(action: str | None, module: str) -> str:
    """Choices are grouped by their action, and those without one by their module."""
    return action or f"[] {module}"


def _group_sizes(model: Model) -> Counter[str]:
    """The most choices that each group has in one state. A chain has nothing to choose, and so no groups."""
    sizes: Counter[str] = Counter()
    if model.kind not in ("dtmc", "ctmc"):
        for action, module, most in model._most_choices():
            sizes[_group(action, module)] += most
    if sizes.total() > _MOST_ACTIONS:
        raise ModelError(f"the model needs {sizes.total()} actions, and an environment has at most {_MOST_ACTIONS}")
    return sizes


def _observation_space(model: Model) -> gymnasium.Space[Any]:
    low, high = np.array(list(model.variables.values()), dtype=np.int64).reshape(-1, 2).T
    is_unbounded = high == np.iinfo(np.int64).max
    if is_unbounded.any():
        states = model.to_numpy()
        low, high = np.where(is_unbounded, states.min(axis=0), low), np.where(is_unbounded, states.max(axis=0), high)
    # Gymnasium takes a range with one value for a mistake.
    return gymnasium.spaces.Box(low - (low == high), high, dtype=np.int64)


def _check_name(name: str | None, known: list[str], noun: str) -> None:
    if name is not None and name not in known:
        names = ", ".join(f'"{own}"' for own in known) or "none"
        raise ModelError(f'there is no {noun} "{name}"; the model has {names}')


class Env(gymnasium.Env[_Observation, np.int64]):
    """Runs of a model, for an agent that picks the choices.

    An observation has the value of each variable, as a row of `model.to_numpy()` does. An action is a position in
    `action_names`, and `action_masks()` says which can be taken. One that cannot is replaced by a random one that can,
    so the shield holds even for an agent that ignores the mask. In a game, the agent moves for every player.

    An episode terminates in a state with the label `until`, where the shield allows nothing, and in a state that
    cannot be left and earns nothing. It is truncated after `max_steps` steps.

    The info of a step has the `state` as a dict, its `labels`, the `action_mask`, the `time`, the shield's `memory`,
    the `choice` that was taken, and whether the action was `replaced`.

    Args:
        model: Any model without parameters.
        reward: The name of the reward structure that pays the agent. Without one, every reward is 0.
        shield: An answer of this model, or its shield. Without one, every enabled choice can be taken.
        until: The name of a label.
        max_steps: The length of the longest episode.
    """

    def __init__(
        self,
        model: Model,
        reward: str | None = None,
        shield: Answer | Shield | None = None,
        *,
        until: str | None = None,
        max_steps: int | None = None,
    ) -> None:
        _check_name(reward, model.reward_structures, "reward structure")
        _check_name(until, model.label_names, "label")
        if model.open_constants:
            raise ModelError(f"an environment needs values for the constants {', '.join(model.open_constants)}")
        if not isinstance(shield, Answer | Shield | None):
            raise TypeError(f"`shield` is an Answer or a Shield, not {shield!r}")
        self._reward, self._until, self._max_steps = reward, until, max_steps
        self._fresh_shield = shield.shield() if isinstance(shield, Answer) else copy.copy(shield)
        self._shield: Shield | None = None
        self._run = model.simulator()
        self._steps = 0
        self._has_started = False
        self._offered: dict[int, Choice] = {}

        self.action_names: list[str] = []
        """An action's own name, or `[] module` for commands without one. If several such choices can be enabled at
        once, they are numbered in the order of their commands: `send #1`, `send #2`."""
        self._first_actions: dict[str, int] = {}
        for group, size in _group_sizes(model).items():
            self._first_actions[group] = len(self.action_names)
            self.action_names += [group] if size == 1 else [f"{group} #{number + 1}" for number in range(size)]
        self.action_names = self.action_names or ["step"]

        self.action_space = gymnasium.spaces.Discrete(len(self.action_names))
        self.observation_space = _observation_space(model)
        arguments = {"model": model, "reward": reward, "shield": shield, "until": until, "max_steps": max_steps}
        self.spec = EnvSpec("mdpcheck/Model-v0", entry_point="mdpcheck.gym:Env", kwargs=arguments)

    def action_masks(self) -> NDArray[np.bool_]:
        """For each action, whether the model has it in the current state and the shield allows it."""
        self._require_reset()
        mask = np.zeros(len(self.action_names), dtype=np.bool_)
        mask[list(self._offered)] = True
        return mask

    def reset(self, *, seed: int | None = None, options: _Info | None = None) -> tuple[_Observation, _Info]:
        """Starts an episode in an initial state from which the shield can win. There are no options."""
        super().reset(seed=seed)
        self._shield = copy.copy(self._fresh_shield)
        self._steps, self._has_started = 0, True
        # The run's numbers come from Gymnasium's generator, so that its seed decides everything.
        state = self._run.reset(seed=self.np_random.integers(2**63))
        for _ in range(_MOST_DRAWS):
            if self._shield is None or self._shield.allowed(state):
                break
            state = self._run.reset()
        observation, info = self._arrive(state)
        if not self._offered:
            raise ModelError(f"the shield allows nothing in the state {state}, as the objective is lost there")
        return observation, info

    def step(self, action: SupportsIndex) -> tuple[_Observation, float, bool, bool, _Info]:
        """Takes an action, or a random one that can be taken if this one is masked."""
        self._require_reset()
        number = operator.index(action)
        if not 0 <= number < len(self.action_names):
            raise ModelError(f"there is no action {number}; the actions are 0 to {len(self.action_names) - 1}")
        if not self._offered:
            raise gymnasium.error.ResetNeeded(f"the shield allows nothing in the state {self._run.state}; call `reset`")
        is_replaced = number not in self._offered
        if is_replaced:
            number = list(self._offered)[self.np_random.integers(len(self._offered))]
        choice = self._offered[number]
        if self._shield is not None:
            self._shield.advance(self._run.state)
        observation, info = self._arrive(self._run.step(choice))
        info.update(choice=choice, replaced=is_replaced)
        self._steps += 1
        reward = 0.0 if self._reward is None else self._run.reward(self._reward)
        terminated = self._until in info["labels"] or not self._offered or self._is_finished()
        return observation, reward, terminated, self._max_steps is not None and self._steps >= self._max_steps, info

    def _require_reset(self) -> None:
        if not self._has_started:
            raise gymnasium.error.ResetNeeded("call `reset` first")

    def _arrive(self, state: dict[str, int]) -> tuple[_Observation, _Info]:
        """Numbers the choices of the run's new state, and keeps those that the shield allows."""
        choices = self._run.choices()
        allowed = set(choices if self._shield is None else self._shield.allowed(state))
        if not allowed.issubset(choices):
            raise ModelError("the shield belongs to another model: both need the same text and the same constants")
        unused = self._first_actions.copy()
        self._offered = {}
        for choice in choices:
            # The one choice of a chain or a deadlock has no commands, and is action 0.
            number = 0
            if commands := choice.commands:
                group = _group(choice.action, commands[0][0])
                number = unused[group]
                unused[group] += 1
            if choice in allowed:
                self._offered[number] = choice
        info = {
            "state": state,
            "labels": self._run.labels,
            "action_mask": self.action_masks().astype(np.int8),
            "time": self._run.time,
            "memory": 0 if self._shield is None else self._shield.memory,
        }
        return np.fromiter(state.values(), dtype=np.int64, count=len(state)), info

    def _is_finished(self) -> bool:
        """Whether the run stays where it is for ever, and earns nothing more."""
        if not self._run.is_absorbing:
            return False
        return self._reward is None or all(own.reward(self._reward) == 0 for own in self._offered.values())
