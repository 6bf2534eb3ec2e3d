import openpyxl
import pytest

from otss_graphdb.errors import InputError
from otss_graphdb.formats.ids import read_ids

KNOWN = {"1", "2", "007", "Ann Lee", "Lee, Ann", "#tag", "Dvořák", "@bob", "name"}


@pytest.mark.parametrize(
    "text",
    [
        "1\n2\n007\n",
        " 1 \r\n\r\n2\r007\r1",
        "1,2,007",
        "1, 2,\n007\n",
        "1;2;007\n",
        "1 2\n007\n",
        "1\t\n2\t\n007\t\n",
        "1.0\n2.0\n007\n",
        "1,0\n2,0\n007\n",
        "# chosen in May\n#really\n1\n2\n007\n",
        'ID\n"1"\n"2"\n"007"\n',
        "Seeds for the campaign\n\nseed\n1\n2\n007\n",
        "Seeds for the campaign\n1\n2\n007\n",
        "score;id\n2;1\n1;2\n5;007\n",
        "id,opinion\n1,a\n2,A\n007,both\n",
        "1,left\n2,right\n007,left\n",
        '[1, 2.0, "007"]',
        "['1', '2', '007']",
        "\ufeff1\n2\n007\n",
        "id\r\n1\r\n2\r\n007\r\n".encode("utf-16"),
    ],
)
def test_layouts_give_the_clean_result(save, text):
    assert read_ids(save(text), KNOWN) == ["1", "2", "007"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Ann Lee\nLee, Ann\n", ["Ann Lee", "Lee, Ann"]),
        ('Ann Lee,"Lee, Ann"\n', ["Ann Lee", "Lee, Ann"]),
        ("name\n#tag\n'@bob\n", ["name", "#tag", "@bob"]),
        ("Dvořák\n".encode("cp1250"), ["Dvořák"]),
        ("", []),
        # A mistyped id is handed on, never taken for a header or a comment.
        ("Anne\n1\n", ["Anne", "1"]),
        ("Anne Leigh\nAnn Lee\n", ["Anne Leigh", "Ann Lee"]),
        ("Anne Leigh\n", ["Anne Leigh"]),
        ("1,99\n", ["1", "99"]),
        ("#tag\n#tga\n", ["#tag", "#tga"]),
    ],
)
def test_known_ids_decide(save, text, expected):
    assert read_ids(save(text), KNOWN) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [("1,2\n2,1\n", "which of 2 columns"), ("id,opinion\n1,a\n2,b\n", "different opinions")],
)
def test_a_table_that_is_not_one_list_is_refused(save, text, message):
    with pytest.raises(InputError, match=message):
        read_ids(save(text), KNOWN)


def test_a_long_list_in_one_line(save):
    ids = [str(number) for number in range(25_000)]
    assert read_ids(save(",".join(ids)), set(ids)) == ids


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Id"], [1], ["007"]:
        book.active.append(row)
    book.save(tmp_path / "seeds.xlsx")
    assert read_ids(tmp_path / "seeds.xlsx", KNOWN) == ["1", "007"]
