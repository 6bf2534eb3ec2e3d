import gzip
import io
import re
import sys
import tracemalloc
import zipfile
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from otss_graphdb.errors import InputError
from otss_graphdb.formats import limits
from otss_graphdb.formats.bytes import unpacking
from otss_graphdb.formats.reading import read_network
from tests.docs.pages import DOCS, PAGES

DEEP = limits.NESTING + 1
PAST_A_LIMIT = {
    "bytes in a line": lambda: "a,b\nc," + "d" * limits.LINE_BYTES,
    "bytes in a field": lambda: "source,target,x\na,b," + "c" * (limits.FIELD_LENGTH + 1),
    "bytes in an id": lambda: "a," + "b" * (limits.ID_LENGTH + 1),
    "bytes in an id, GML": lambda: f'graph [ node [ id "{"b" * (limits.ID_LENGTH + 1)}" ] ]',
    "columns": lambda: "1,2\n" + "3," * limits.COLUMNS + "4",
    "columns, late": lambda: "1,2\n" * 300 + "3," * limits.COLUMNS + "4",
    "declared agents, PACE": lambda: "p tw 999999999999 0\n",
    "declared agents, Pajek": lambda: "*Vertices 999999999999\n",
    "declared agents, Matrix Market": lambda: "%%MatrixMarket\n999999999999 5 0\n",
    "declared agents, KONECT": lambda: "% bip\n1 999999999999\n",
    "levels of nesting, GML": lambda: "graph [" + " x [" * DEEP,
    "levels of nesting, XML": lambda: "<graphml>" + "<x>" * DEEP,
    "levels of nesting, JSON": lambda: '{"links": ' + "[" * 100_000,
}


def peak_of_a_refusal(path, cause):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read_network(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_past_a_limit_comes_a_refusal_that_names_it(read, case):
    with pytest.raises(InputError, match=f"limit of [0-9,]+ {case.partition(',')[0]}"):
        read(PAST_A_LIMIT[case]())


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 2,147,483,648 bytes"):
        read_network(tmp_path / "huge.csv")


def test_a_file_that_unpacks_without_end_is_refused_in_little_memory(save):
    path = save(gzip.compress(b"1 2\n" * (1 << 18)) * 100)
    assert peak_of_a_refusal(path, "bytes unpacked") < limits.FREELY_UNPACKED_BYTES * 1.2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("dl n=19000000\ndata:\n0 1\n", "cut short"),
        ("dl nr=1 nc=19000000 format=uh diagonal=absent\ndata:\n0 1\n", "cut short"),
        ("dl n=19000000 format=el1\ndata:\n1 x\n", "not an agent"),
        ("dl nr=19000000 nc=19000000 format=el2\ndata:\n1 2\n", "20,000,000 declared agents"),
        ("dl n=0 nm=19000000\ndata:\n", "20,000 relations"),
        ("p edge 19000000 5\ne 1 2\n", "lists only 1"),
        ('*Vertices 19000000\n1 "a"\n*Vector v\n*Vertices 1\n1\n', "has 1 values"),
        ("%%MatrixMarket\n19000000 19000000 5\n1 2\n", "lists only 1"),
        ("% sym\n% 1 19000000 19000000\n1 x\n", "not the number"),
    ],
)
def test_a_declared_size_is_not_allocated_before_the_file_is_checked(save, text, cause):
    assert peak_of_a_refusal(save(text), cause) < 10 * limits.MEBIBYTE


def test_rows_that_a_stata_file_only_declares_are_not_allocated(tmp_path):
    pd.DataFrame({"source": ["a"], "target": ["b"]}).to_stata(tmp_path / "x.dta", version=117)
    one, many = (b"<N>" + rows.to_bytes(4, sys.byteorder) for rows in (1, 19_000_000))
    (tmp_path / "x.dta").write_bytes((tmp_path / "x.dta").read_bytes().replace(one, many))
    assert peak_of_a_refusal(tmp_path / "x.dta", "19,000,000 rows") < 10 * limits.MEBIBYTE


def test_a_stream_that_is_measured_first_is_read_whole(save, monkeypatch):
    monkeypatch.setattr(unpacking, "_CHUNK_BYTES", 7)
    data = bytes(range(32, 127)) * 40
    for packed in gzip.compress(data), pa.compress(data, "zstd", asbytes=True):
        assert unpacking.read_content(save(packed)).data == data


def test_a_workbook_that_unpacks_too_far_is_refused(read):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("[Content_Types].xml", bytes(limits.FREELY_UNPACKED_BYTES + 1))
    with pytest.raises(InputError, match="bytes unpacked"):
        read(buffer.getvalue())


def test_parquet_that_repeats_a_long_text_is_refused(tmp_path):
    column = pa.DictionaryArray.from_arrays([0] * 5000, ["x" * 500_000])
    pq.write_table(
        pa.table({"source": column, "target": column}), tmp_path / "x", write_statistics=False
    )
    with pytest.raises(InputError, match="bytes unpacked"):
        read_network(tmp_path / "x")


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY a "x"><!ENTITY b "&a;&a;">]', '[<!ENTITY b SYSTEM "agents.csv">]']
)
def test_xml_entities_are_refused(read, doctype):
    with pytest.raises(InputError, match="entities"):
        read(f'<!DOCTYPE graphml {doctype}><graphml><graph><node id="&b;"/></graph></graphml>')


def test_the_documented_limits_are_those_of_the_code():
    table = PAGES[DOCS / "reference/formats.md"].partition("## Limits")[2]
    units = {"GiB": 1024 * limits.MEBIBYTE, "MiB": limits.MEBIBYTE, "": 1}
    rows = "\n".join(line for line in table.splitlines() if line.startswith("|"))
    stated = re.findall(r"(\d[\d,]*) (GiB|MiB|)", rows)
    coded = [value for name, value in vars(limits).items() if name.isupper() and name != "MEBIBYTE"]
    documented = [int(number.replace(",", "")) * units[unit] for number, unit in stated]
    assert sorted(documented) == sorted([*coded, unpacking._MOST_LAYERS])


def test_a_declared_size_that_no_tie_bears_out_is_warned_of(tmp_path, caplog):
    (tmp_path / "big.dl").write_text("DL n=190000 format=edgelist1\ndata:\n1 2\n")
    assert read_network(tmp_path / "big.dl").network.size == 190_000
    assert "hardly any of them has a tie" in caplog.text


def test_only_atomic_groups_repeat_possessively():
    """Python before 3.11.5 matches the others wrongly, which tests on a later one would miss."""
    found = 0
    for path in Path(limits.__file__).parents[1].rglob("*.py"):
        for line in re.findall(r"(?m)^.*\)[*+?]\+.*", path.read_text("utf-8")):
            opened = []
            for sign in re.findall(r"\\.|\(\?>|\(|\)(?:[*+?]\+)?", line):
                if sign.startswith("("):
                    opened.append(sign)
                elif sign.startswith(")") and (opening := opened.pop()) and sign != ")":
                    assert opening == "(?>", line
                    found += 1
    assert found
