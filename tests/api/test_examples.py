import doctest
import inspect

import pytest

import otss_graphdb as otss

FUNCTIONS = {name: getattr(otss, name) for name in otss.__all__}
FUNCTIONS |= {f"db.{name}": getattr(otss.db, name) for name in otss.db.__all__}
FUNCTIONS = {name: each for name, each in FUNCTIONS.items() if inspect.isfunction(each)}
ON_THE_SERVER = {
    *("ingest", "networks", "runs", "restore", "drop", "clean", "load_result", "store_result"),
    *("demo", "query", "browser", "db.start", "db.password", "changes"),
}


@pytest.fixture
def run_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(name):
        example = doctest.DocTestParser().get_doctest(FUNCTIONS[name].__doc__, {}, name, None, 0)
        outcome = doctest.DocTestRunner().run(example)
        assert outcome.attempted > 1
        assert not outcome.failed

    return run


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - ON_THE_SERVER))
def test_an_example_runs_without_a_server(name, run_example, tmp_path, monkeypatch):
    monkeypatch.setenv("OTSS_HOME", str(tmp_path / "home"))
    run_example(name)


@pytest.mark.parametrize("name", sorted(ON_THE_SERVER))
def test_an_example_runs_on_the_server(name, run_example, database):
    before = {network["name"] for network in otss.networks()}
    run_example(name)
    for made in {network["name"] for network in otss.networks()} - before:
        otss.drop(made)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_help_explains_every_keyword_the_result_and_the_errors(name):
    text = inspect.getdoc(FUNCTIONS[name])
    for keyword in inspect.signature(FUNCTIONS[name]).parameters:
        assert f"\n    {keyword}: " in text
    assert "Returns:" in text
    assert "Raises:" in text or "raises no error" in text
