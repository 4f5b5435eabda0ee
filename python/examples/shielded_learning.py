"""Q-learning on a slippery floor with a pit, with and without a shield. It needs the extra `gym`.

    python python/examples/shielded_learning.py

The floor is written once, in the model, which is both the environment and the source of the shield. The learner sees
only observations, labels and the action mask.
"""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import mdpcheck
from mdpcheck.gym import Env

MODEL = Path(__file__).parents[2] / "models" / "robot.prism"

EPISODES = 500
MOST_STEPS = 200
EXPLORATION = 0.1
LEARNING_RATE = 0.3
DISCOUNT = 0.95
PRICE_OF_A_STEP = 1
PRICE_OF_A_FALL = 100


@dataclass
class Record:
    arrivals: int = 0
    falls: int = 0


def train(env: Env, seed: int) -> Record:
    """Learns the way to the dock among the actions that the mask leaves."""
    rng = np.random.default_rng(seed)
    values: defaultdict[bytes, NDArray[np.float64]] = defaultdict(lambda: np.zeros(len(env.action_names)))
    record = Record()

    def masked_values(observation: NDArray[np.int64]) -> NDArray[np.float64]:
        return np.where(env.action_masks(), values[observation.tobytes()], -np.inf)

    env.reset(seed=seed)
    for _ in range(EPISODES):
        observation, _ = env.reset()
        terminated = truncated = False
        while not (terminated or truncated):
            explores = rng.random() < EXPLORATION
            action = rng.choice(env.action_masks().nonzero()[0]) if explores else masked_values(observation).argmax()
            own = values[observation.tobytes()]
            observation, _, terminated, truncated, info = env.step(action)
            price = PRICE_OF_A_FALL if "pit" in info["labels"] else PRICE_OF_A_STEP
            future = 0 if terminated else DISCOUNT * masked_values(observation).max()
            own[action] += LEARNING_RATE * (future - price - own[action])
            record.arrivals += "goal" in info["labels"]
            record.falls += "pit" in info["labels"]
    return record


def compare(seed: int = 1) -> tuple[Record, Record]:
    """The records of a free learner and of a shielded one."""
    model = mdpcheck.load(MODEL)
    free = Env(model, until="goal", max_steps=MOST_STEPS)
    shielded = Env(model, shield=model.reach("goal"), until="goal", max_steps=MOST_STEPS)
    return train(free, seed), train(shielded, seed)


if __name__ == "__main__":
    for name, record in zip(["without a shield:", "with the shield: "], compare(), strict=True):
        print(f"{name} {record.arrivals} of {EPISODES} episodes reach the dock, {record.falls} end in the pit")
