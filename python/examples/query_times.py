"""Measures the calls that a learner or a sweep makes many times. Run it on a release build, with numpy.

python python/examples/query_times.py
"""

import re
import time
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
CALLS = 50_000
# A run starts anew after so many steps, as it would otherwise spend its time in a trap.
EPISODE = 50
KEPT_ANSWERS = 200

# A walker crosses a field of side N, and may fall at each step.
FIELD = """mdp const int N;
module walker
  x : [0..N]; y : [0..N]; down : bool;
  [east]  !down & x<N -> 0.899:(x'=x+1) + 0.1:(y'=max(0, y-1)) + 0.001:(down'=true);
  [north] !down & y<N -> 0.898:(y'=y+1) + 0.1:(x'=max(0, x-1)) + 0.002:(down'=true);
  [rest]  down | x=N & y=N -> true;
endmodule"""
# Each with about a million states.
LARGE: list[tuple[str, str | Path, dict[str, int], str]] = [
    ("field", FIELD, {"N": 707}, "Pmax=? [ F !down & x=N & y=N ]"),
    ("rover", MODELS / "rover.prism", {"DISTANCE": 600, "BATTERY": 1900}, "Pmin=? [ F<=40 charge<=0 ]"),
]


def microseconds(work: Callable[[], object], calls: int) -> float:
    """The mean of the calls that `work` makes, in the best of five rounds. That leaves out a first call that solves."""
    return min(timeit.repeat(work, number=1, repeat=5)) / calls * 1e6


def per_query(query: Callable[[dict[str, int]], object], states: list[dict[str, int]]) -> float:
    asked = states * max(1, CALLS // len(states))

    def ask_all() -> None:
        for state in asked:
            query(state)

    return microseconds(ask_all, len(asked))


def per_step(run: mdpcheck.Simulator) -> tuple[float, float]:
    """With a random choice, and with one that Python picks from the list."""

    def at_random() -> None:
        for _ in range(CALLS // EPISODE):
            run.reset()
            for _ in range(EPISODE):
                run.step()

    def by_choice() -> None:
        for episode in range(CALLS // EPISODE):
            run.reset()
            for step in range(episode, episode + EPISODE):
                choices = run.choices()
                run.step(choices[step % len(choices)])

    return microseconds(at_random, CALLS), microseconds(by_choice, CALLS)


def small_row(name: str) -> str:
    model = mdpcheck.load(MODELS / f"{name}.prism", constants=CONSTANTS.get(name))
    answer = model.buchi("goal")
    states = list(islice(answer.winning_states() if answer.winning else model.reachable_states(), 10_000))
    queries = [per_query(query, states) for query in (answer.__contains__, answer.allowed, answer.choice)]
    times = [*queries, *per_step(model.simulator(seed=1))]
    return f"| {name} | {len(model.variables)} | " + " | ".join(f"{own:.1f} µs" for own in times) + " |"


def seconds(work: Callable[[], object]) -> str:
    started = time.perf_counter()
    work()
    return f"{time.perf_counter() - started:.2f} s"


def large_row(name: str, source: str | Path, constants: dict[str, int], question: str) -> str:
    model = mdpcheck.load(source, constants=constants)
    answers: list[mdpcheck.Answer] = []
    asking = seconds(lambda: answers.append(model.check(question)))
    arrays = f"{seconds(model.to_numpy)} | {seconds(answers[0].to_numpy)}"
    lookup = per_query(answers[0].bounds_at, list(islice(model.reachable_states(), 10_000)))
    return f"| {name} | {model.states:,} | {asking} | {arrays} | {lookup:.1f} µs |"


def status(key: str) -> int:
    return int(re.findall(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def kept_answers() -> str:
    before = status("VmRSS")
    sizes = range(2, 2 + KEPT_ANSWERS)
    answers = [mdpcheck.load(MODELS / "ladder.prism", constants={"N": size}).buchi("goal") for size in sizes]
    return f"{len(answers)} kept answers add {(status('VmRSS') - before) / 1024:.0f} MiB; {status('Threads')} threads"


if __name__ == "__main__":
    if Path("/proc/self/status").exists():
        print(kept_answers(), end="\n\n")
    print("| Model | Variables | `in` | `allowed` | `choice` | `step()` | `choices()` and `step(choice)` |")
    print("|---" + "|--:" * 6 + "|")
    for example in EXAMPLES:
        print(small_row(example))
    print("\n| Model | States | The question | `model.to_numpy()` | `answer.to_numpy()` | Then `bounds_at` |")
    print("|---" + "|--:" * 5 + "|")
    for case in LARGE:
        print(large_row(*case))
