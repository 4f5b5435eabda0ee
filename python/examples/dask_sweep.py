"""A sweep on a Dask cluster: for each size of its battery, how likely is the rover to get a sample at the first try?

    pip install "dask[distributed]"
    python python/examples/dask_sweep.py [ADDRESS]

With the address of a scheduler it runs on that cluster, whose workers need mdpcheck but not the model's file. Without
one, it starts two workers that only this machine can reach.
"""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from distributed import Client, LocalCluster

import mdpcheck

MODEL = Path(__file__).parents[2] / "models" / "rover.prism"
DISTANCE = 10
BATTERIES = range(10, 17)
PROPERTY = 'Pmax=? [ F<=11 "goal" ]'


def solve(battery: int, text: str) -> mdpcheck.Answer:
    """Runs on a worker. Each worker has one core, so the model gets one thread."""
    model = mdpcheck.load(text, constants={"DISTANCE": DISTANCE, "BATTERY": battery}, threads=1)
    return model.check(PROPERTY)


def sweep(client: Client, batteries: Iterable[int]) -> list[mdpcheck.Answer]:
    """The answers come back with their results, and no model is built here."""
    futures = client.map(solve, list(batteries), text=MODEL.read_text())
    return [future.result() for future in futures]


@contextmanager
def local_client(workers: int = 2) -> Iterator[Client]:
    loopback = "127.0.0.1"
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host=loopback,
            dashboard_address=f"{loopback}:0",
            worker_dashboard_address=f"{loopback}:0",
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


if __name__ == "__main__":
    with Client(sys.argv[1]) if sys.argv[1:] else local_client() as connected:
        for size, answer in zip(BATTERIES, sweep(connected, BATTERIES), strict=True):
            print(f"BATTERY={size}: {float(answer):.4f}")
