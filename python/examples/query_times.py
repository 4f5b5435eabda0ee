"""Measures queries about single states on the example models, with the conversion of the dict."""

import timeit
from collections.abc import Callable
from itertools import islice
from pathlib import Path

import mdpcheck

MODELS = Path(__file__).parents[2] / "models"
EXAMPLES = ["bridge", "ladder", "robot", "arbiter", "rover", "token_ring", "philosophers", "retransmission"]
CONSTANTS = {
    "ladder": {"N": 1000},
    "retransmission": {"RETRIES": 3},
    "rover": {"DISTANCE": 10, "BATTERY": 32},
}
QUERIES = 50_000


def microseconds(query: Callable[[dict[str, int]], object], states: list[dict[str, int]]) -> float:
    """The mean over the states, in the best of five rounds. That leaves out the first call, which solves."""
    asked = states * (QUERIES // len(states))

    def ask_all() -> None:
        for state in asked:
            query(state)

    return min(timeit.repeat(ask_all, number=1, repeat=5)) / len(asked) * 1e6


def row(path: Path) -> str:
    model = mdpcheck.load(path, constants=CONSTANTS.get(path.stem))
    answer = model.buchi("goal")
    states = list(islice(answer.winning_states() if answer.winning else model.reachable_states(), 10_000))
    times = [microseconds(query, states) for query in (answer.__contains__, answer.allowed, answer.choice)]
    return f"| {path.stem} | {len(model.variables)} | " + " | ".join(f"{time:.1f} µs" for time in times) + " |"


if __name__ == "__main__":
    print("| Model | Variables | `in` | `allowed` | `choice` |\n|---|--:|--:|--:|--:|")
    for name in EXAMPLES:
        print(row(MODELS / f"{name}.prism"))
