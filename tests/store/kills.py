"""Kill a writing command, or the server under it, at random moments, and check what is left.

    python -m tests.store.kills [--kills 100] [--server-kills 4] [--bulk-kills 6] [--random-seed 0]

It starts a Neo4j of its own. Batches are made small, so that every write takes many transactions.
The bulk kills strike while the whole database is built offline or replaced, and take a while.
"""

import argparse
import functools
import math
import multiprocessing
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from otss_graphdb.errors import DatabaseError
from otss_graphdb.server.local import LocalServer
from otss_graphdb.store import tuning
from otss_graphdb.store.connection import database as connections
from otss_graphdb.store.connection.database import connect
from otss_graphdb.store.write.recovery import open_database
from otss_graphdb.store.write.writer import locked_names
from tests.store.examples import leftovers, use_small_batches
from tests.store.states import ALL_WRITES, WRITES, Subject

AGENTS = 400
BATCH = 100
_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(["tests.store.states"])


def _write(subject, kind, home, ready, bulk):
    os.environ["OTSS_HOME"] = home
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    use_small_batches(BATCH)
    if bulk:
        tuning.BULK_LOAD = tuning.BULK_DROP = 0
    connect()
    ready.send(True)
    try:
        subject.write(kind)
    except (DatabaseError, KeyboardInterrupt):
        raise SystemExit(3) from None


def start_writer(subject, kind, bulk=False):
    """A process that is about to do the write."""
    waiting, ready = _PROCESSES.Pipe(duplex=False)
    writer = _PROCESSES.Process(
        target=_write, args=(subject, kind, os.environ["OTSS_HOME"], ready, bulk)
    )
    writer.start()
    ready.close()
    waiting.recv()
    return writer


def follow(subject, writer, steps):
    """Wait until the writer ends or has committed so many transactions; return how many."""
    text = "MATCH (job:OtssJob {otss_network: $name}) RETURN sum(size(job.done))"
    database, done = connect(), 0
    while writer.is_alive() and done < steps:
        done = max(done, *database.read(text, name=subject.name)[0].values())
        time.sleep(0.002)
    return done


def steps_of(subject, kind):
    subject.prepare(ALL_WRITES[kind][0])
    writer = start_writer(subject, kind)
    steps = follow(subject, writer, math.inf)
    assert writer.exitcode == 0
    return steps


def seconds_of(subject, kind):
    subject.prepare(ALL_WRITES[kind][0])
    writer, start = start_writer(subject, kind), time.monotonic()
    writer.join()
    return time.monotonic() - start


def kill_once(subject, kind, steps, victim="command", delay=0.0):
    """Strike `delay` seconds after so many transactions. Says what was left, and how untidily."""
    subject.prepare(ALL_WRITES[kind][0])
    writer = start_writer(subject, kind)
    follow(subject, writer, steps)
    writer.join(delay)
    if victim == "server":
        LocalServer().stop(force=True)
    elif writer.is_alive():
        os.kill(writer.pid, signal.SIGINT if victim == "Ctrl-C" else signal.SIGKILL)
    return _what_is_left(subject, kind, writer)


def kill_in_bulk(subject, kind, delay):
    """Strike after so many seconds, if ever. Also says how many the writer had."""
    subject.prepare(ALL_WRITES[kind][0])
    pid = LocalServer().status().pid
    disconnect()
    writer, start = start_writer(subject, kind, bulk=True), time.monotonic()
    writer.join(delay)
    seconds = time.monotonic() - start
    assert writer.is_alive() or LocalServer().status().pid != pid, "the write was not in bulk"
    writer.kill()
    outcome = _what_is_left(subject, kind, writer)
    assert not any((LocalServer().folder / name).exists() for name in ("replacement", "drafts"))
    return outcome, seconds


def disconnect():
    """The database is not replaced under a client, and this process is one."""
    connect()._driver.close()
    connections._database_at.cache_clear()


def _what_is_left(subject, kind, writer):
    old, _ = ALL_WRITES[kind]
    writer.join()
    assert writer.exitcode in (0, 3, -signal.SIGKILL, -signal.SIGINT), writer.exitcode
    while subject.name in locked_names(connect()):
        time.sleep(0.01)
    cut_short = leftovers(subject.name) > 0
    subject.state_in_library(kind)
    # A commit that was under way may land after that look, so the command's state is read anew.
    state = _state_after_cleaning(subject, kind)
    subject.check_commands(state)
    return "old" if state == old else "new", "cut short" if cut_short else "not cut short"


def _state_after_cleaning(subject, kind):
    open_database()
    return subject.state_in_library(kind)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--server-kills", type=int, default=4, help="how many of them")
    parser.add_argument("--bulk-kills", type=int, default=6, help="how many of them")
    parser.add_argument("--random-seed", type=int, default=0)
    options = parser.parse_args()
    rng = random.Random(options.random_seed)
    commands = options.kills - options.server_kills - options.bulk_kills
    victims = rng.choices(["command", "Ctrl-C"], [5, 1], k=commands)
    victims += ["server"] * options.server_kills + ["command, in bulk"] * options.bulk_kills
    tuning.SMALL_NETWORK = 0  # so that there are copies, and runs are written as differences
    with tempfile.TemporaryDirectory() as home:
        for variable in ("NEO4J_URI", "OTSS_CREDENTIALS"):
            os.environ.pop(variable, None)
        os.environ["OTSS_HOME"] = home
        try:
            tally = _kill_many(victims, rng)
        finally:
            LocalServer(Path(home)).stop(force=True)
    print("| killed | write | state left | | times |\n|---|---|---|---|--:|")
    for case, times in sorted(tally.items()):
        print("| " + " | ".join(case) + f" | {times} |")
    print(f"\nAll {len(victims)} kills left a whole state.")


def _kill_many(victims, rng):
    subject, tally = Subject("kills", AGENTS), Counter()
    steps = functools.cache(lambda kind: steps_of(subject, kind))
    seconds = functools.cache(lambda kind: kill_in_bulk(subject, kind, None)[1])
    for number, victim in enumerate(victims):
        if victim.endswith("bulk"):
            kind = ("ingest", "replace without runs", "drop")[number % 3]
            outcome, _ = kill_in_bulk(subject, kind, rng.uniform(0, seconds(kind)))
        else:
            kind = list(WRITES)[number % len(WRITES)]
            if kind == "append":  # It is one long transaction, so only a delay can land within it.
                moment, delay = 0, rng.uniform(0, seconds_of(subject, kind))
            else:
                moment, delay = rng.randrange(steps(kind)), rng.uniform(0, 0.02)
            outcome = kill_once(subject, kind, moment, victim, delay)
        print(number + 1, victim, kind, *outcome, file=sys.stderr)
        tally[victim, kind, *outcome] += 1
    return tally


if __name__ == "__main__":
    main()
