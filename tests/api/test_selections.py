"""Choosing agents by conditions, and options that are given more than once."""

import json

import pandas as pd
import pytest

import otss_graphdb as api
from tests.commands import otss

PARTIES = {"g": "green", "b": "blue", "r": "red", "m": "red, white", "n": None}
AGENTS = pd.DataFrame({"id": [*PARTIES], "party": [*PARTIES.values()], "age": [1, 2, 3, 4, 5]})
TIES = pd.DataFrame({"source": [*"gbrm"], "target": [*"brmn"]})


@pytest.fixture
def files(tmp_path):
    TIES.to_csv(tmp_path / "ties.csv", index=False)
    AGENTS.to_csv(tmp_path / "agents.csv", index=False)
    return [tmp_path / "ties.csv", "--agents", tmp_path / "agents.csv", "--threshold", 9]


def holders(selection):
    found = api.simulate((TIES, AGENTS), threshold=9, seeds_b=selection).to_frame()
    return "".join(found.index[found["otss_outcome"] == "b"])


@pytest.mark.parametrize(
    ("selection", "chosen"),
    [
        ("party=green,blue", "gb"),
        ("party=Green, BLUE", "gb"),
        ("party!=red", "gbmn"),
        ("party!=red,green", "bmn"),
        ("party!=", "gbrm"),
        ("party=red, white", "m"),
        ('party="red, white",blue', "bm"),
        ("age=1,5.0", "gn"),
        (["party=green", "age=3"], "gr"),
    ],
)
def test_a_condition_may_list_values_or_rule_them_out(selection, chosen):
    assert holders(selection) == chosen


@pytest.mark.parametrize(
    ("selection", "cause"),
    [("party=green,teal", "'teal'"), ("party!=teal", "'teal'"), ("side!=red", "no column 'side'")],
)
def test_a_value_that_nobody_has_is_refused(selection, cause):
    with pytest.raises(api.InputError, match=cause):
        holders(selection)


def test_repeated_selections_add_up_and_are_saved(files, tmp_path):
    repeated = ["--seeds-b", "party=green", "--seeds-b", "party=blue", "--seeds-b", "n"]
    done = otss("simulate", *files, *repeated, "--out", tmp_path / "run.json", "--json")
    assert json.loads(done.stdout)["only_b"] == 3
    assert api.load_result(tmp_path / "run.json").parameters["seeds_b"] == ["g", "b", "n"]
    extra = ["--extra-a", "g", "--extra-a", "r,m"]
    assert json.loads(otss("simulate", *files, *extra, "--json").stdout)["only_a"] == 3


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        (["--rounds", 1, "--rounds", 2], "--rounds is given 2 times; only the last, 2, counts."),
        (["--header", "--header"], "--header is given 2 times; only the last counts."),
    ],
)
def test_any_other_repeated_option_is_warned_of(files, words, warning):
    assert warning in otss("simulate", *files, *words).stderr
    assert "times" not in otss("simulate", *files, *words[: len(words) // 2]).stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--price", "1e400"], "give a number"),
        (["--f1", "1e30"], "give a count"),
    ],
)
def test_a_number_with_an_exponent_is_not_taken_for_a_column(files, words, cause):
    said = otss("solve", *files, "--seeds-a", "g", *words, code=1).stderr
    assert cause in said and "no column" not in said


@pytest.mark.parametrize(("price", "cost"), [("2e3", 2000), ("1e30", 10**30)])
def test_a_price_may_have_an_exponent(files, price, cost):
    done = otss("solve", *files, "--seeds-a", "g", "--price", price, "--json")
    assert json.loads(done.stdout)["cost"] == cost


def test_ruling_out_twice_adds_up_with_a_warning(files):
    twice = ["--seeds-b", "party!=red", "--seeds-b", "party!=green"]
    assert "5 of the 5 agents" in otss("simulate", *files, *twice).stderr


def test_a_price_beyond_64_bits_is_stored_as_a_number(database, name):
    api.ingest((TIES, AGENTS), name=name)
    for price in "1e30", 1:
        api.solve(name, threshold=9, seeds_a="g", price=price)
    assert [run["cost"] for run in api.runs(name)] == [1e30, 1]
    assert api.load_result(name, 1).cost == 10**30
    api.drop(name)


def test_a_condition_on_an_empty_column_says_so():
    with pytest.raises(api.InputError, match="in the column 'party'; it is empty"):
        api.simulate((TIES, AGENTS.assign(party=None)), threshold=9, seeds_b="party=red")


def test_those_without_ties_can_be_chosen():
    spread = api.simulate((TIES[:2], AGENTS), threshold=9, extra_b="ties=0")
    assert spread._run.extra_b == ["m", "n"]
