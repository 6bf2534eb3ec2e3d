"""Numbers, times and missing values, wherever they are used. In the cases, `¦` parts the cells."""

import io
import json
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from babel.numbers import format_currency, format_decimal

import otss_graphdb as otss
from otss_graphdb.analyses.calibration import _periods
from otss_graphdb.errors import InputError
from otss_graphdb.formats.meaning.numbers import numbers
from otss_graphdb.formats.meaning.times import moments
from otss_graphdb.formats.reading import read_network
from otss_graphdb.kernels.arrays import NEVER
from otss_graphdb.problem.columns import numbers_in, numeric_column, select_agents
from otss_graphdb.problem.ties import ties_of, weights_of
from tests.formats.plain import attributes, options_in, pairs, tie_values

PATH = "source,target\np,q\nq,r\n"


def table(cells, header="id,x", starts="pqrs", sign=","):
    rows = [f'{start},"{cell}"' for start, cell in zip(starts, cells.split("¦"), strict=False)]
    return "\n".join(row.replace(",", sign, header.count(",")) for row in [header, *rows])


def ties(cells, sign=","):
    return table(cells, "source,target,x", ["p,q", "q,r", "r,s", "s,t"], sign)


def used(network, name="x"):
    found = numbers_in(numeric_column(network, name, "price"))
    return [None if np.isnan(each) else each for each in found]


def warnings(caplog):
    return [each.message for each in caplog.records if each.levelname == "WARNING"]


@pytest.mark.parametrize(
    ("locale", "currency"),
    list(
        zip(
            "en_US de_DE de_CH fr_FR es_ES pt_BR en_IN sv_SE pl_PL nl_NL cs_CZ en_KE ru_RU".split(),  # noqa: SIM905
            "USD EUR CHF EUR EUR BRL INR SEK PLN EUR CZK KES RUB".split(),  # noqa: SIM905
            strict=True,
        )
    ),
)
def test_numbers_and_money_of_many_countries(locale, currency):
    values = [1200, 950.5, 1234567.25, 0.5, -12345]
    plain = [format_decimal(each, locale=locale) for each in values]
    for cells in plain, [format_currency(each, currency, locale=locale) for each in values]:
        assert numbers(pd.Series(cells), str).values.tolist() == values


NUMBERS = [
    ("1.200,00 €¦950,00 €¦n/a", ";", [1200, 950, None]),
    ("$1,200¦$950¦-", ",", [1200, 950, None]),
    ("1.200 EUR¦€ 950¦7", ";", [1200, 950, 7]),
    ("CHF 1'200.-¦CHF 950¦.a", ",", [1200, 950, None]),
    ("1.200¦2,5¦#REF!", ";", [1200, 2.5, None]),
    ("1.200¦1.200.000¦.", ";", [1200, 1200000, None]),
    ("1 200¦950¦Refused", ";", [1200, 950, None]),
    ("1,125¦2,375¦3", ";", [1.125, 2.375, 3]),
    ("1.125¦2.375¦3", ",", [1.125, 2.375, 3]),
    ("1.200¦2.500¦1.000", ",", [1.2, 2.5, 1]),
    ("1.200¦0.950¦950", ";", [1.2, 0.95, 950]),
]


@pytest.mark.parametrize(("cells", "sign", "values"), NUMBERS)
def test_a_column_is_the_same_for_agents_ties_and_matrices(read, cells, sign, values):
    assert used(read(PATH, table(cells, sign=sign))) == values
    given = [each for each in values if each is not None]
    assert list(tie_values(read(ties(cells, sign)), "x").values()) == given
    if "EUR" not in cells and "CHF" not in cells:
        a, b, c = (f'"{cell}"' for cell in cells.split("¦"))
        rows = [["", *"pqr"], ["p", "0", a, b], ["q", "0", "0", c], ["r", *"000"]]
        matrix = read("\n".join(map(sign.join, rows)))
        assert list(tie_values(matrix, "weight").values()) == given


@pytest.mark.parametrize(
    ("cells", "sign", "readings"),
    [
        ("1.200¦950¦2.500", ";", [[1200, 950, 2500], [1.2, 950, 2.5]]),
        ("1.200¦950¦2.500", ",", [[1200, 950, 2500], [1.2, 950, 2.5]]),
        ("1.125¦2.375¦3.625", ";", [[1125, 2375, 3625], [1.125, 2.375, 3.625]]),
        ("1,200¦5¦+7", ",", [[1200, 5, 7], [1.2, 5, 7]]),
    ],
)
def test_two_readings_are_asked_about_only_when_the_column_is_used(read, cells, sign, readings):
    network, weighted = read(PATH, table(cells, sign=sign)), read(ties(cells, sign))
    with pytest.raises(InputError, match=r"'x' of the tie from 'p' to 'q' is '1.*may be 1"):
        weights_of(weighted, "x", directed=True)
    with pytest.raises(InputError, match="'x' of agent 'p'") as raised:
        used(network)
    for cure, values in zip(options_in(str(raised.value)), readings, strict=True):
        assert used(read(PATH, table(cells, sign=sign), **cure)) == values
        assert list(tie_values(read(ties(cells, sign), **cure), "x").values()) == values


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ("2,5¦1.200,5¦1.2.3", "'1.2.3'"),
        ("1.200¦950¦ca. 5", "'ca. 5'"),
        ("1¦2¦5k", "'5k'"),
        ("$5¦$6¦€7", "'€7'; others are in \\$"),
    ],
)
def test_the_cell_at_fault_is_blamed(read, cells, fault):
    with pytest.raises(InputError, match=f"agent 'r' is {fault}"):
        used(read(PATH, table(cells, sign=";")))
    with pytest.raises(InputError, match=f"from 'r' to 's' is {fault}"):
        weights_of(read(ties(cells, ";")), "x", directed=True)
    with pytest.raises(InputError, match=f"line 4: .* is {fault}"):
        read(ties(cells, ";"), keep_rows="x>0")


def test_rows_that_a_filter_drops_still_show_the_decimal_mark(read):
    network = read(ties("1.200¦2,5¦950", ";"), keep_rows="x>=900")
    assert list(tie_values(network, "x").values()) == [1200, 950]


@pytest.mark.parametrize(
    "cells",
    ["Rs. 1,200/-¦Rs. 80/-", "1 200 kr¦80:-", "1 200 FCFA¦80 FCFA", "US$ 1,200¦$80", "$1.200¦$80"],
)
def test_whole_amounts_as_people_write_them(read, cells):
    assert used(read(PATH, table(cells))) == [1200, 80, None]


@pytest.mark.parametrize("cells", ["KWD 1.250¦KWD 3.499", "$1.250¦$3.499"])
def test_money_that_may_have_three_decimals_is_asked_about(read, cells):
    with pytest.raises(InputError, match="may be 1250") as raised:
        used(read(PATH, table(cells)))
    found = [used(read(PATH, table(cells), **cure))[:2] for cure in options_in(str(raised.value))]
    assert found == [[1250, 3499], [1.25, 3.499]]


def test_a_limit_with_a_point_is_asked_about_beside_decimal_commas(read):
    text, limit = ties("1.200,5¦900,5", ";"), {"keep_rows": "x>1.000"}
    with pytest.raises(InputError, match="may be 1000") as raised:
        read(text, **limit)
    assert [read(text, **limit, **cure).tie_count for cure in options_in(str(raised.value))] == [
        1,
        2,
    ]


def test_in_an_option_a_point_is_decimal(read):
    assert used(read(PATH), {"p": 1.125, "q": 950}) == [1.125, 950, None]
    with pytest.raises(InputError, match="price is '1,200'; give a number"):
        numbers_in(pd.Series(["1,200"]), "price")


def test_shares_as_thresholds(save):
    agents = save(table("12,5 %¦50\xa0%¦2", "id,f1", sign=";"), "agents.csv")
    assert otss.simulate(save(PATH), agents=agents, seeds_a="p").only_a == 2


def test_numbers_as_text_add_up_in_any_source(read):
    rows = [{"source": "p", "target": "q", "w": each} for each in ("2", "2", 0.5)]
    networks = read(json.dumps(rows)), read(json.dumps({"links": rows}))
    graph = nx.MultiDiGraph([("p", "q", {"w": each["w"]}) for each in rows])
    for network in *networks, read_network(pd.DataFrame(rows))[0], read_network(graph)[0]:
        assert tie_values(network, "w") == {("p", "q"): 4.5}


def test_floats_of_32_bits_are_the_decimals_that_were_typed(tmp_path):
    frame = pd.DataFrame({"source": ["p", "p"], "target": ["q", "q"], "w": np.float32([0.1, 0.7])})
    frame.to_parquet(tmp_path / "a")
    frame.to_stata(tmp_path / "b", write_index=False)
    for source in frame, frame.astype({"w": "Float32"}), tmp_path / "a", tmp_path / "b":
        assert tie_values(read_network(source, keep_rows="w<=0.7")[0], "w") == {("p", "q"): 0.8}
    square = pd.DataFrame(np.float32([[0, 0.1, 0], [0, 0, 0.7], [0, 0, 0]]))
    assert list(tie_values(read_network(square)[0], "weight").values()) == [0.1, 0.7]


@pytest.mark.parametrize(
    ("cells", "moment"),
    [
        (
            "2024-03-21¦2024/3/21¦21/03/2024¦21.3.24¦21-Mar-24¦21mar2024¦March 21st, 2024¦"
            "21. März 2024¦21 de marzo de 2024¦Thursday, 21 March 2024¦2024年3月21日¦20240321",
            "2024-03-21",
        ),
        ("3/21/2024¦3/21/24¦03-21-2024", "2024-03-21"),
        ("08.2023¦8/2023¦2023-08¦Aug 2023¦août 2023¦Aug-23¦2023m8", "2023-08-01"),
        ("2023q3¦Q3 2023", "2023-07-01"),
        (
            "2024-03-21T13:05:00.000Z¦2024-03-21 14:05+01:00¦2024-03-21T08:05:00-0500¦"
            "Thu Mar 21 13:05:00 +0000 2024¦Thu, 21 Mar 2024 13:05:00 GMT¦3/21/2024 1:05 PM¦"
            "2024/03/21 6:35:00 pm GMT+5:30¦21.03.2024, 14:05 MEZ¦1711026300¦1711026300000¦"
            "2024-03-21T14:05+01:00[Europe/Berlin]¦2024-03-21 13:05:00 UTC¦"
            "Mar 21, 2024 at 1:05PM¦21MAR2024:13:05:00¦20240321T130500Z¦21/03/2024 13.05.00",
            "2024-03-21T13:05",
        ),
    ],
)
def test_one_time_in_many_forms(cells, moment):
    for cell in cells.split("¦"):
        assert moments(pd.Series([cell]), str)[0] == np.datetime64(moment), cell


@pytest.mark.parametrize(
    "cell", ["31/02/2024", "24-03-01", "21 Aug", "soon", "2024-03-01 12:00 IST", "0", "10:00"]
)
def test_what_is_no_time_is_blamed(cell):
    with pytest.raises(InputError, match=f"^1 is '{cell}'"):
        moments(pd.Series(["13/01/2024", cell]), str)


@pytest.mark.parametrize(
    ("cells", "condition", "kept"),
    [
        ("2024-03-01T09:00Z¦2024-03-01T13:00Z¦2024-03-02T09:00Z", "x>=2024-03-01T12:00", "qr"),
        ("2024-03-01T12:30+01:00¦2024-03-01T07:30-05:00¦NA", "x>=2024-03-01 12:00", "q"),
        ("2024-03-01 09:00¦2024-03-01 23:00¦2024-03-02", "x=2024-03-01", "pq"),
        ("2024-03-01 09:00¦2024-03-31 23:00¦2024-04-01", "x>2024-03", "r"),
        ("2023-12-31¦2024-12-31¦2025-01-01", "x<=2024", "pq"),
        ("02/03/2024¦13/02/2024¦01/04/2024", "x>=01/03/2024", "pr"),
        ("8.2023¦10.2020¦1.2024", "x>=2023-08", "pr"),
        ("Aug 2023¦Dec 2023¦Apr 2024", "x>Aug 2023", "qr"),
        ("1709251199¦1709251200¦", "x>=2024-03-01", "q"),
        ("1709251199¦1709251200¦", "x>=1709251200", "q"),
        ("1.200,50 €¦950 €¦n/a", "x>1000", "p"),
        ("12,5 %¦50 %¦7 %", "x>=12.5%", "pq"),
        ("a¦NA¦", "x!=", "p"),
    ],
)
def test_filters_compare_what_the_cells_mean(read, cells, condition, kept):
    assert "".join(one for one, _ in pairs(read(ties(cells), keep_rows=condition))) == kept


def test_a_filter_asks_whether_the_day_comes_first(read):
    text, condition = ties("01/02/2024¦02/01/2024"), {"keep_rows": "x>=2024-02-01"}
    with pytest.raises(InputError, match=r"line 2: .*'01/02/2024'") as raised:
        read(text, **condition)
    found = [pairs(read(text, **condition, **cure)) for cure in options_in(str(raised.value))]
    assert found == [[("p", "q")], [("q", "r")]]


def periods(network, **options):
    found = _periods(network, {"adopted": "x", **options})[0][0]
    return [None if each == NEVER else each for each in found.tolist()]


@pytest.mark.parametrize(
    "cells",
    [
        "8.2019¦10.2020¦1.2024¦",
        "2023.9¦2023.10¦2024.1¦.",
        "Dec 2023¦Feb 2024¦Apr 2024¦never",
        "20/08/2023¦03/09/2023¦01/01/2024¦n/a",
        "8/20/2023¦9/3/2023¦1/1/2024¦.a",
        "01/08/2023¦01/09/2023¦01/01/2024¦#N/A",  # in the same order either way
        "1,5¦2¦10¦Don't know",
    ],
)
def test_times_of_adoption(read, cells, caplog):
    assert periods(read(PATH, table(cells))) == [0, 1, 2, None]
    assert not warnings(caplog)


def test_adoption_asks_whether_the_day_comes_first(read):
    agents = table("01/02/2024¦02/01/2024¦")
    with pytest.raises(InputError, match="agent 'p'") as raised:
        periods(read(PATH, agents))
    for cure, order in zip(options_in(str(raised.value)), ([1, 0], [0, 1]), strict=True):
        assert periods(read(PATH, agents), **cure)[:2] == order
        assert periods(read(PATH, agents, **cure))[:2] == order  # as after `ingest`


@pytest.mark.parametrize(
    "cells",
    ["2010¦2011¦0¦0", "1¦2¦-99¦", "1¦2¦98¦99", "3¦5¦9999¦", "2024-01-01¦2024-02-01¦9999-12-31¦"],
)
def test_a_code_that_stands_apart_gets_a_warning_with_its_cure(read, cells, caplog):
    network = read(PATH, table(cells))
    assert periods(network)[2] is not None
    (warning,) = warnings(caplog)
    assert periods(network, **options_in(warning)[0]) == [0, 1, None, None]
    assert warnings(caplog) == [warning]


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_value_labels(tmp_path, write):
    frame = pd.DataFrame({"id": list("pqrs"), "x": [2, 1, 1, 9], "y": [5, 10, 98, 7]})
    labels = {"x": {1: "spring", 2: "autumn", 9: "Never"}, "y": {5: "low", 98: "-8. Refused"}}
    write(frame, agents := tmp_path / "agents", variable_value_labels=labels)
    frame = pd.DataFrame({"ego": list("pqr"), "alter": list("qrs"), "kind": [1, 2, 1]})
    write(frame, listed := tmp_path / "ties", variable_value_labels={"kind": {1: "kin", 2: "pal"}})
    network = read_network(listed, agents).network
    assert (used(network), used(network, "y")) == ([2, 1, 1, 9], [5, 10, None, 7])
    assert periods(network) == [1, 0, 0, None]
    for selection in "x=autumn", "x=2", "y=low", "y=5":
        assert select_agents(network, selection, "seeds").tolist() == [True, False, False, False]
    for condition in "kind=Pal", "kind=2", "kind!=kin", "kind>kin":
        assert pairs(read_network(listed, keep_rows=condition).network) == [("q", "r")]


def test_the_encoding_reaches_stata(tmp_path):
    name, frame = "Łódź", pd.DataFrame({"source": ["p"], "target": ["????"]})
    frame.to_stata(old := tmp_path / "old", write_index=False, version=114)
    old.write_bytes(old.read_bytes().replace(b"????", name.encode("cp1250")))
    frame.assign(target=name).to_stata(new := tmp_path / "new", write_index=False, version=118)
    for path in old, new:
        assert pairs(read_network(path, encoding="cp1250").network) == [("p", name)]


@pytest.mark.parametrize(
    ("cell", "saved", "words"),
    [
        ("=B2", b"<v />", "without a saved"),
        ("=B2", b"<v>0</v>", "without a saved"),
        ("#REF!", b"", "#REF!"),
    ],
)
def test_a_formula_without_a_value_is_no_agent(read, caplog, cell, saved, words):
    book = openpyxl.Workbook()
    for row in ["from", "to", "w"], ["p", "q", 1.125], ["r", cell, 1], ["q", "s", 950]:
        book.active.append(row)
    book.save(file := io.BytesIO())
    with zipfile.ZipFile(file) as archive, zipfile.ZipFile(copy := io.BytesIO(), "w") as changed:
        for name in archive.namelist():
            changed.writestr(name, archive.read(name).replace(b"<v />", saved))
    assert tie_values(read(copy.getvalue()), "w") == {("p", "q"): 1.125, ("q", "s"): 950}
    assert "row 3" in warnings(caplog)[0] and words in warnings(caplog)[0]


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 3\n*Arcs\n1 2 4\n2 3 NaN\n",
        "*Vertices 3\n*Matrix\n0 4 0\n0 0 NaN\n0 0 0\n",
        "dl n=3\ndata:\n0 4 0\n0 0 1E38\n1.0000E+0038 0 0\n",
        ",1,2,3\n1,0,4,.\n2,n/a,0,1E+38\n3,#REF!,.a,0\n",
    ],
)
def test_a_missing_value_is_no_tie(read, text):
    assert tie_values(read(text), "weight") == {("1", "2"): 4}


def test_a_missing_weight_has_a_cure(read):
    with pytest.raises(InputError, match="is missing") as raised:
        weights_of(read(ties("2¦NA")), "x", directed=True)
    assert pairs(read(ties("2¦NA"), **options_in(str(raised.value))[0])) == [("p", "q")]


@pytest.mark.parametrize("top", ["", "# Undirected\n"])
def test_a_last_digit_does_not_double_the_weights(read, top, caplog):
    network = read(top + "1 2 0.3333333\n2 1 0.3333334\n2 3 0.5\n3 2 0.5\n")
    forward, _, unit = weights_of(network, "weight", directed=False)
    assert forward[1] * unit == network.undirected_attributes()["weight"][1] == 0.5
    assert not warnings(caplog)


def test_weights_that_double_for_one_odd_tie_get_a_warning(read, caplog):
    network = read(",p,q,r\np,0,2,3\nq,2,0,4\nr,3,5,0\n")
    assert ties_of(network, None, "weight").heard.tolist() == [10, 13, 15]
    (warning,) = warnings(caplog)
    assert "from 'q' to 'r'" in warning
    assert ties_of(network, weight="weight", **options_in(warning)[0]).heard.tolist() == [5, 7, 7]


def test_flags_and_long_decimals_get_no_warning(read, caplog):
    assert attributes(read(ties("1¦0¦0"))) == {}
    ties_of(read(ties("0.333333333333333¦0.666666666666667¦1")), None, "x")
    assert not warnings(caplog)
