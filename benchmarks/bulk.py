"""From which size a bulk load pays: `python -m benchmarks.bulk [TIES ...]`.

It restarts the server, which slows the next write too. So each way is timed from an empty server
that has just started, to the end of the first `solve`. This sets `BULK_LOAD` in store/tuning.py.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.common import print_table
from benchmarks.store import MAIN, MEAN_DEGREE, Checkout, files

WAYS = {"ordinary": 10**12, "in bulk": 0}


def waits(source: list[object], threshold: int, folder: Path) -> list[float]:
    checkout = Checkout(Path(__file__).parents[1], folder, empty_cache=False)
    checkout.main = f"from otss_graphdb.store import tuning; tuning.BULK_LOAD = {threshold}; {MAIN}"
    try:
        checkout.run("solve", *source, "--time-limit", 2)  # compiles, if need be
        checkout.run("db", "start")
        loading, _ = checkout.run("ingest", *source, "--name", "large")
        solving, _ = checkout.run("solve", "large", "--time-limit", 2)
        return [loading, loading + solving]
    finally:
        checkout.run("db", "stop", "--force")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ties", type=int, nargs="*", default=[75_000, 150_000, 300_000])
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for ties in parser.parse_args().ties:
            source = files(Path(scratch), round(2 * ties / MEAN_DEGREE), MEAN_DEGREE)
            found = [s for way in WAYS.values() for s in waits(source, way, Path(scratch))]
            rows.append([f"{ties:,}", *(f"{s:.1f}" for s in found), f"{found[3] / found[1]:.2f}"])
    names = [name for way in WAYS for name in (f"`ingest`, {way}, s", "with `solve`")]
    print_table(["ties", *names, "in bulk / ordinary"], rows)


if __name__ == "__main__":
    main()
