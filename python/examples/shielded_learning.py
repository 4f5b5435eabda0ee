"""Q-learning on a slippery floor with a pit, with and without a shield.

    python python/examples/shielded_learning.py

The learner knows nothing of the model. The shield only tells it which moves it may try.
"""

import random
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import mdpcheck

MODEL = Path(__file__).parents[2] / "models" / "robot.prism"
SIZE = 6
START = (1, 1)
DOCK = (SIZE, 1)
SLIP = 0.1
MOVES = {"east": (1, 0), "north": (0, 1), "west": (-1, 0), "south": (0, -1)}

EPISODES = 500
MOST_STEPS = 200
EXPLORATION = 0.1
LEARNING_RATE = 0.3
DISCOUNT = 0.95

Cell = tuple[int, int]


def state_of(cell: Cell) -> dict[str, int]:
    return {"x": cell[0], "y": cell[1]}


def is_pit(cell: Cell) -> bool:
    return cell[0] == SIZE // 2 and cell[1] <= SIZE - 2


def moved(cell: Cell, move: str, rng: random.Random) -> Cell:
    """The world: a move goes as planned, or slips to its left. Walls stop it."""
    right, up = MOVES[move]
    if rng.random() < SLIP:
        right, up = -up, right
    return min(max(cell[0] + right, 1), SIZE), min(max(cell[1] + up, 1), SIZE)


@dataclass
class Record:
    arrivals: int = 0
    losing_states: int = 0


def train(offer: Callable[[Cell], list[str]], answer: mdpcheck.Answer, seed: int) -> Record:
    """Learns the way to the dock among the moves on offer. `answer` only keeps the score."""
    rng = random.Random(seed)
    worth: defaultdict[tuple[Cell, str], float] = defaultdict(float)
    record = Record()

    def best(cell: Cell) -> str:
        return max(offer(cell), key=lambda move: worth[cell, move])

    for _ in range(EPISODES):
        cell = START
        for _ in range(MOST_STEPS):
            move = rng.choice(offer(cell)) if rng.random() < EXPLORATION else best(cell)
            after = moved(cell, move, rng)
            record.arrivals += after == DOCK
            record.losing_states += state_of(after) not in answer
            is_over = after == DOCK or is_pit(after)
            reward = -100 if is_pit(after) else -1
            future = 0 if is_over else DISCOUNT * worth[after, best(after)]
            worth[cell, move] += LEARNING_RATE * (reward + future - worth[cell, move])
            if is_over:
                break
            cell = after
    return record


def compare(seed: int = 1) -> tuple[Record, Record]:
    """The records of a free learner and of a shielded one."""
    answer = mdpcheck.load(MODEL).reach("goal")

    def allowed(cell: Cell) -> list[str]:
        return [choice.action for choice in answer.allowed(state_of(cell)) if choice.action]

    return train(lambda _: list(MOVES), answer, seed), train(allowed, answer, seed)


if __name__ == "__main__":
    for name, record in zip(["without a shield:", "with the shield: "], compare(), strict=True):
        print(f"{name} {record.arrivals} of {EPISODES} episodes reach the dock, {record.losing_states} are lost")
