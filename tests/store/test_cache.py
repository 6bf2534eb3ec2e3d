"""The copy of a stored network is used while it is true, and only then."""

import shutil
import stat
from dataclasses import replace
from unittest import mock

import pytest

import otss_graphdb as otss
from otss_graphdb.results import loading
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.commits import commit_in, last_commit
from otss_graphdb.store.connection.database import connect
from otss_graphdb.store.extract import extract
from otss_graphdb.store.fast import cache
from otss_graphdb.store.layout.catalog import find_entry
from otss_graphdb.store.networks import store_network
from otss_graphdb.store.write import results
from otss_graphdb.store.write.recovery import writing
from tests.store.examples import (
    contents,
    cypher,
    expected_results,
    no_extraction,
    random_network,
    random_run,
    written_back,
)

SIZE = 12
NETWORK = random_network(SIZE)
EDIT = "MATCH (a:Agent {network: $name, otss_index: 0}) SET a.f1 = 9"


@pytest.fixture(autouse=True)
def stored(database, name, monkeypatch, tmp_path):
    monkeypatch.setattr(tuning, "SMALL_NETWORK", 0)
    monkeypatch.setattr(cache, "folder", lambda: tmp_path / "extracts")
    store_network(name, NETWORK)


def first_threshold(name):
    return extract(name, {})[0].agents["f1"].iloc[0]


def test_the_copy_of_an_ingest_is_what_extraction_gives_and_is_private(name):
    with no_extraction():
        copied, target = extract(name, {})
    paths = cache.folder(), *cache.folder().iterdir()
    assert [stat.S_IMODE(path.stat().st_mode) for path in paths] == [0o700, 0o600, 0o600]
    shutil.rmtree(cache.folder())
    extracted, again = extract(name, {})
    assert contents(copied) == contents(extracted) == contents(NETWORK)
    assert target.fingerprint == again.fingerprint
    with no_extraction():
        assert extract(name, {})[1].fingerprint == target.fingerprint


def test_our_own_writes_leave_it_true(name):
    with no_extraction():
        target = extract(name, {})[1]
        store_network(name + "-other", random_network(3))
        target.write_run(random_run(SIZE, 1))
        target.write_properties("new", {f"otss_{name}": range(SIZE)}, {name: 1})
        otss.solve(name, threshold=1, seeds_a="camp=left", work_limit=0.1)
        otss.restore(name, "run-1")
        otss.drop(name + "-other")
        assert contents(extract(name, {})[0]) == contents(NETWORK)


def test_an_edit_by_cypher_makes_it_stale(name):
    cypher(EDIT, name=name)
    store_network(name + "-other", random_network(3))
    assert first_threshold(name) == 9


def test_so_does_an_edit_in_the_middle_of_our_write(name):
    with writing(connect(), name):
        cypher(EDIT, name=name)
    assert first_threshold(name) == 9


def test_so_does_another_writer_with_copies_of_its_own(name, monkeypatch, tmp_path):
    other = random_network(SIZE, seed=1)
    with monkeypatch.context() as patched:
        patched.setattr(cache, "folder", lambda: tmp_path / "elsewhere")
        store_network(name, other, replace=True)
    assert contents(extract(name, {})[0]) == contents(other)


def test_a_copy_from_another_server_is_not_used_though_the_commits_agree(name):
    (path,) = cache.folder().glob("*.stamp")
    stamp, (info,) = cache._stamp(path), connect().read("CALL db.info()")
    elsewhere = stamp.commit._replace(epoch=stamp.commit.epoch.replace(info["id"], "another"))
    cache._write_stamp(path, stamp._replace(commit=elsewhere))
    with no_extraction(), pytest.raises(AssertionError, match="extracted"):
        extract(name, {})


def damaged(whole):
    """Emptied, zeroed, cut short, lengthened, and with single bits flipped, most near the ends."""
    yield from (b"", bytes(4), bytes(len(whole)), whole[:9], whole[:-1], whole + b"\0")
    for place in {*range(0, len(whole), 37), *range(60), *range(len(whole))[-600:]}:
        yield whole[:place] + bytes([whole[place] ^ 1 << place % 8]) + whole[place + 1 :]


@pytest.mark.parametrize("suffix", ["arrow", "stamp", "replay"])
def test_a_damaged_or_missing_file_is_a_miss(name, suffix):
    result = otss.solve(name, threshold=2, seeds_a="camp=left", work_limit=0.1)
    key, commit = find_entry(connect(), name).key, last_commit(connect())
    (path,) = cache.folder().glob(f"*.{suffix}")

    def find():
        if suffix == "replay":
            return cache.find_replay(key, commit, result.run)
        return cache.find(key, commit)

    assert find() is not None
    for content in damaged(path.read_bytes()):
        path.write_bytes(content)
        assert find() is None
    for damage in (lambda: path.write_bytes(b""), path.unlink):
        damage()
        assert contents(extract(name, {})[0]) == contents(NETWORK)
        assert otss.explain(name, NETWORK.ids[0]) == otss.explain(result, NETWORK.ids[0])
        assert find() is not None


def test_copies_are_bounded_and_go_with_their_networks(name, monkeypatch):
    (path,) = cache.folder().glob("*.arrow")
    monkeypatch.setattr(tuning, "CACHE_BYTES", path.stat().st_size * 3 // 2)
    store_network(name + "-other", NETWORK)
    assert not path.exists() and len([*cache.folder().iterdir()]) == 2
    otss.drop(name + "-other")
    assert not any(cache.folder().iterdir())


def test_only_differences_are_written_unless_someone_else_wrote(name, monkeypatch):
    sent, change = [], results._change
    monkeypatch.setattr(results, "_change", lambda *rows: sent.append(change(*rows)) or sent[-1])
    for seed in (1, 2):
        extract(name, {})[1].write_run(random_run(SIZE, seed))
        assert written_back(name) == expected_results(NETWORK.ids, random_run(SIZE, seed))
    sent.clear()
    same = replace(random_run(SIZE, 2), id="same")
    extract(name, {})[1].write_run(same)
    assert sent and all(
        each == {"properties": {"otss_run": "same"}, "lost": [], "gained": []} for each in sent
    )

    cypher("MATCH (a:Agent {network: $name}) SET a:OtssBoth, a.otss_round_a = 77", name=name)
    extract(name, {})[1].write_run(same := replace(same, id="again"))
    assert written_back(name) == expected_results(NETWORK.ids, same)


@pytest.mark.parametrize(
    "model", [{}, {"directed": "source-to-target", "price": "degree", "keep_a": [NETWORK.ids[3]]}]
)
def test_explain_needs_no_replay_and_tells_the_same(name, model):
    result = otss.solve(name, threshold=2, seeds_a="camp=left", work_limit=0.1, **model)
    assert result.extra_b
    with mock.patch.object(loading, "_replayed", side_effect=AssertionError):
        told = [otss.explain(name, agent) for agent in NETWORK.ids]
    assert told == [otss.explain(result, agent) for agent in NETWORK.ids]


def test_a_cached_replay_serves_only_its_own_run_on_the_network_as_it_is(name, caplog):
    first, second = (
        otss.solve(name, threshold=count, seeds_a="camp=left", work_limit=0.1) for count in (1, 2)
    )

    def stories(source, **run):
        return [otss.explain(source, agent, **run) for agent in NETWORK.ids]

    assert stories(name, run=1) == stories(first) != stories(second) == stories(name)
    cypher("MATCH (:Agent {network: $name})-[tie:KNOWS]->() DELETE tie", name=name)
    assert stories(name) == stories(second) and "ties were removed" in caplog.text


def test_a_bookmark_of_unknown_shape_names_no_commit():
    assert commit_in(["FB:kswQAAAAAAAAAAAAAAAAAAAAASnMEEyWj4SJlE3NpnzyGgkUwcTJB/eQ"]) == 2039
    assert [commit_in(marks) for marks in ([], ["neo4j:bookmark:v1:tx7"], ["FB:a"])] == [None] * 3
