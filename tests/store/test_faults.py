"""Crashes, lost answers and rivals, against the real server."""

import itertools
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

import otss_graphdb as otss
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.batches import in_batches, until_exhausted
from otss_graphdb.store.connection.database import connect
from otss_graphdb.store.connection.failures import BusyError, ChangedError, HeapError
from otss_graphdb.store.extract import extract, reopen
from otss_graphdb.store.layout.schema import ensure_indexes
from otss_graphdb.store.networks import store_network
from otss_graphdb.store.write import writer
from otss_graphdb.store.write.recovery import writing
from tests.store.examples import (
    contents,
    cypher,
    expected_results,
    leftovers,
    random_network,
    random_run,
    written_back,
)
from tests.store.kills import AGENTS, kill_once
from tests.store.states import WRITES, State, Subject


class Crash(BaseException):
    """Nothing catches it, as nothing catches a kill."""


@pytest.mark.parametrize("kind", WRITES)
def test_a_crash_before_any_transaction_leaves_a_whole_state(
    database, name, kind, small_batches, monkeypatch
):
    subject, (old, new) = Subject(name, 16), WRITES[kind]
    once, states = writer.Writer._once, []
    for allowed in itertools.count():
        if not states or states[-1] != old:
            subject.prepare(old)
        started = itertools.count()

        def crashing(self, work, connection, started=started, allowed=allowed):
            if self.name == name and next(started) >= allowed:
                raise Crash
            return once(self, work, connection)

        with monkeypatch.context() as patched, suppress(Crash):
            patched.setattr(writer.Writer, "_once", crashing)
            subject.write(kind)
            break
        states.append(subject.state_in_library(kind))
        subject.check_commands(states[-1])
    subject.check_commands(new)
    switch = states.count(old)
    assert switch > 0 and (len(states) == 1 if kind == "append" else len(states) > 5)
    assert states == [old] * switch + [new] * (len(states) - switch)


@pytest.mark.parametrize(
    ("kind", "steps", "victim"),
    [
        ("ingest", 6, "command"),
        ("replace", 22, "command"),
        ("write-back", 6, "command"),
        ("drop", 5, "command"),
        ("replace", 3, "Ctrl-C"),
    ],
)
def test_a_killed_process_leaves_a_whole_state(database, name, kind, steps, victim):
    kill_once(Subject(name, AGENTS), kind, steps, victim)


class LossyProxy:
    """Stands before the test server, and hangs up at every fourth COMMIT.

    It drops the message and its answer by turns, so the client cannot tell what happened.
    """

    COMMIT = b"\x00\x02\xb0\x12\x00\x00"

    def __init__(self, port):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.uri = f"bolt://127.0.0.1:{self.listener.getsockname()[1]}"
        self.commits = 0
        threading.Thread(target=self._accept, args=(port,), daemon=True).start()

    def _accept(self, port):
        with suppress(OSError):
            while client := self.listener.accept()[0]:
                server = socket.create_connection(("127.0.0.1", port))
                doomed = threading.Event()
                for relay in (self._requests, self._answers):
                    threading.Thread(
                        target=relay, args=(client, server, doomed), daemon=True
                    ).start()

    def _requests(self, client, server, doomed):
        with suppress(OSError):
            while data := client.recv(65536):
                if data.endswith(self.COMMIT):
                    self.commits += 1
                    if self.commits % 8 == 0:
                        break
                    if self.commits % 8 == 4:
                        doomed.set()
                server.sendall(data)
            server.shutdown(socket.SHUT_RDWR)

    def _answers(self, client, server, doomed):
        with client, server, suppress(OSError):
            while (data := server.recv(65536)) and not doomed.is_set():
                client.sendall(data)
            client.shutdown(socket.SHUT_RDWR)


@pytest.mark.parametrize("kind", ["replace", "write-back"])
def test_a_retried_batch_doubles_nothing(database, name, kind, small_batches, monkeypatch):
    subject, (old, new) = Subject(name, 60), WRITES[kind]
    subject.prepare(old)
    proxy = LossyProxy(int(database.uri.rpartition(":")[2]))
    with proxy.listener, monkeypatch.context() as patched:
        patched.setenv("NEO4J_URI", proxy.uri)
        patched.setenv("NEO4J_PASSWORD", database.password)
        subject.write(kind)
    assert proxy.commits > 16
    subject.check_commands(new)


def test_of_two_ingests_at_once_one_wins_whole(database, name, small_batches):
    subject = Subject(name, 60)
    states = State(1), State(2)
    with ThreadPoolExecutor(2) as pool:
        tries = [pool.submit(store_network, name, subject.network(state)) for state in states]
    errors = [attempt.exception() for attempt in tries]
    assert errors.count(None) == 1
    assert "exists" in str(next(error for error in errors if error))
    subject.check_commands(states[errors.index(None)])


def test_two_results_at_once_are_both_stored(database, name, small_batches):
    network = random_network(60)
    store_network(name, network)
    targets = [extract(name, {})[1] for _ in range(2)]
    records = {record.id: record for record in (random_run(60, 1), random_run(60, 2))}
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda target, record: target.write_run(record), targets, records.values()))
    first, second = otss.runs(name)
    assert (first["number"], second["number"], second["shown"]) == (1, 2, True)
    assert written_back(name) == expected_results(network.ids, records[second["id"]])


def test_a_live_writer_is_left_alone_and_a_rival_is_told_to_wait(database, name, monkeypatch):
    monkeypatch.setattr(tuning, "LOCK_TIMEOUT_SECONDS", 0.2)
    store_network(name, random_network(5))
    with writing(connect(), name):
        assert extract(name, {})[0].size == 5
        assert leftovers(name) > 0
        with pytest.raises(BusyError, match="Wait for it"):
            otss.drop(name)
    assert leftovers(name) == 0


@pytest.mark.parametrize("wait", [False, True])
def test_a_holder_that_cannot_be_seen_is_not_waited_for_without_end(
    database, name, wait, monkeypatch
):
    monkeypatch.setattr(tuning, "LOCK_TIMEOUT_SECONDS", 3 * tuning.LOCK_BLOCKED_SECONDS)
    ensure_indexes(connect())
    with connect().session(write=True) as session:
        session.begin_transaction().run("MERGE (:OtssLock {name: $name})", name=name).consume()
        assert name not in writer.locked_names(connect())
        with pytest.raises(BusyError), writer.locked(connect(), name, wait=wait):
            pytest.fail("two hold the lock")
    with writer.locked(connect(), name, wait=False):
        assert name in writer.locked_names(connect())


def test_a_writer_that_lost_its_lock_can_write_no_more(database, name):
    with writer.locked(connect(), name):
        stale = writer.Writer(connect(), name)
    store_network(name, random_network(5))
    with pytest.raises(BusyError, match="took over"):
        stale.write("MATCH (a:Agent {network: $name}) DETACH DELETE a")
    assert len(written_back(name)) == 5


def test_reading_while_the_network_is_replaced_gives_one_load(database, name, small_batches):
    networks = [random_network(40, seed) for seed in (1, 2)]
    store_network(name, networks[0])
    with ThreadPoolExecutor(1) as pool:
        replacing = pool.submit(store_network, name, networks[1], replace=True)
        while not replacing.done():
            assert contents(extract(name, {})[0]) in map(contents, networks)
    replacing.result()


EDITS = [
    "SET a.f1 = 9",
    "DETACH DELETE a",
    "MATCH (a)-[tie:KNOWS]-() WITH tie LIMIT 1 DELETE tie",
    "MATCH (a)-[tie:KNOWS]-() WITH tie LIMIT 1 SET tie.weight = tie.weight + 0.1",
]


@pytest.mark.parametrize("change", [*EDITS, "replace", "drop"])
def test_no_result_goes_onto_a_changed_network(database, name, change, either_way):
    store_network(name, random_network(10))
    _, target = extract(name, {})
    if change == "drop":
        otss.drop(name)
    elif change == "replace":
        store_network(name, random_network(10, seed=5), replace=True)
    else:
        cypher(f"MATCH (a:Agent {{network: $name, otss_index: 0}}) {change}", name=name)
    before = written_back(name)
    with pytest.raises(ChangedError, match="changed after it was read"):
        target.write_run(random_run(10))
    with pytest.raises((ChangedError, otss.NotFoundError)):
        reopen(target.fingerprint)
    assert written_back(name) == before and leftovers(name) == 0


def test_other_writes_and_an_equal_load_do_not_stop_a_saved_result(database, name):
    network, record = random_network(10), random_run(10)
    store_network(name, network)
    fingerprint = extract(name, {})[1].fingerprint
    store_network(name, network, replace=True)
    _, target = reopen(fingerprint)
    store_network(name + "-other", network)
    assert target.write_run(record) == target.write_run(record) == record.id
    assert len(otss.runs(name)) == 1
    assert written_back(name) == expected_results(network.ids, record)


def test_batches_shrink_until_the_heap_takes_them():
    def cramped(batch):
        if batch.stop - batch.start > 3:
            raise HeapError
        return list(range(100))[batch]

    for connections in (1, 2):
        assert [*itertools.chain(*in_batches(100, 40, cramped, connections))] == list(range(100))

    left = list(range(100))

    def delete(limit):
        taken = cramped(slice(0, limit))[: len(left)]
        del left[: len(taken)]
        return len(taken)

    until_exhausted(40, delete)
    assert left == []
    with pytest.raises(HeapError):
        in_batches(5, 5, lambda batch: cramped(slice(0, 9)))
