"""The limits and defaults that the docs state are those of the code."""

import re
from importlib import import_module
from inspect import signature

import pytest

import otss_graphdb as otss
from otss_graphdb.views.library import queries
from tests.docs.pages import DOCS, PAGES, ROOT

SOURCES = {path: path.read_text() for path in (ROOT / "otss_graphdb").rglob("*.py")}
SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")

plain = "{:,.0f}".format
percent = "{:.0%}".format


def in_units(size):
    return lambda value: f"{value / size:g}"


def power_of_two(value):
    assert value.bit_count() == 1
    return "2" + str(value.bit_length() - 1).translate(SUPERSCRIPTS)


MILLIONS, MIB, GIB = in_units(10**6), in_units(2**20), in_units(2**30)

# For each page: a word of the table's row or the paragraph, the figure there, the constant that
# fills its braces, and how the page writes that.
STATED = {
    "reference/formats.md": [
        ("a file", "{} GiB", "FILE_BYTES", GIB),
        ("unpacked", "{} MiB", "FREELY_UNPACKED_BYTES", MIB),
        ("ratio", "{}", "PACKING_RATIO", plain),
        ("layers", "{}", "_MOST_LAYERS", plain),
        ("a line", "{} MiB", "LINE_BYTES", MIB),
        ("a field", "{} bytes", "FIELD_LENGTH", plain),
        ("an id", "{} bytes", "ID_LENGTH", plain),
        ("columns", "{}", "limits.COLUMNS", plain),
        ("adjacency", "{}", "IDS_IN_A_LINE", plain),
        ("cells", "{}", "limits.CELLS", plain),
        ("declares", "{}", "DECLARED_AGENTS", plain),
        ("nesting", "{}", "NESTING", plain),
        ("table", "blocks of {} MiB", "BLOCK_BYTES", MIB),
    ],
    "guide/model.md": [
        ("weights", "up to {}", "MOST_WEIGHT", power_of_two),
        ("one seed", "cost {}", "MOST_PRICE", power_of_two),
        ("all seeds", "together {}", "MOST_COST", power_of_two),
        ("Otherwise", "{}", "DEFAULT_THRESHOLD", str),
    ],
    "guide/goals.md": [("--group", "{} groups", "groups.MOST_GROUPS", plain)],
    "guide/solving.md": [("--time-limit", "{}", "DEFAULT_TIME_LIMIT", plain)],
    "guide/from-data.md": [("--by", "{} values", "calibration._MOST_GROUPS", plain)],
    "guide/paper.md": [
        ("Requests", "{} million agents", "MAX_AGENTS", MILLIONS),
        ("Requests", "{} million ties", "MAX_TIES", MILLIONS),
    ],
    "guide/structure.md": [
        ("bags", "most {} million", "decomposition._MOST_ENTRIES", MILLIONS),
        ("nice", "about {} million", "_MOST_NICE_ENTRIES", MILLIONS),
    ],
    "guide/results.md": [
        ("network", "{} agents", "drawing.MOST_AGENTS", plain),
        ("network", "{} ties", "drawing.MOST_TIES", plain),
        ("round by round", "{} rounds", "_MOST_ROUNDS_SHOWN", plain),
        ("by attribute", "{} attributes", "breakdown._MOST_ATTRIBUTES", plain),
        ("by attribute", "{} values", "breakdown._MOST_VALUES", plain),
        ("by group", "{} groups", "_MOST_GROUPS_DRAWN", plain),
        ("out_of_reach", "up to {}", "_MOST_OUT_OF_REACH", plain),
    ],
    "guide/dashboard.md": [("together", "{} agents", "_MOST_TO_REPLAY", plain)],
    "guide/database.md": [("disk", "{} MB", "_SPACE_TO_START", MILLIONS)],
    "guide/uncertainty.md": [
        ("stress", "{} samples", "stress._MOST_SAMPLES", plain),
        ("stress", "{} of", "_SHARE_OF_THE_LIMIT", percent),
    ],
}


def constant(name):
    """Found by its name, and its file's where several have it, so that folders are free to move."""
    stem, _, name = name.rpartition(".")
    definition = re.compile(rf"^(\w+, )*{name}(, \w+)*(: \w+)? = ", re.MULTILINE)
    files = [
        path for path in SOURCES if stem in ("", path.stem) and definition.search(SOURCES[path])
    ]
    assert len(files) == 1, f"{name} is defined in {files}"
    return getattr(import_module(".".join(files[0].relative_to(ROOT).with_suffix("").parts)), name)


def assert_stated(page, word, figure):
    passages = (" ".join(each.split()) for each in re.split(r"\n\n|\n(?=\|)", PAGES[DOCS / page]))
    whole = re.compile(rf"(?<![\w,]){re.escape(figure)}(?!,?\d)")
    found = any(word in each and whole.search(each) for each in passages)
    assert found, f"No row or paragraph of {page} has both {word!r} and {figure!r}."


@pytest.mark.parametrize(
    ("page", "word", "figure", "name", "written"),
    [pytest.param(page, *row, id=row[2]) for page, rows in STATED.items() for row in rows],
)
def test_a_stated_limit_is_that_of_the_code(page, word, figure, name, written):
    assert_stated(page, word, figure.format(written(constant(name))))


def test_the_limits_of_the_exact_methods():
    rows = re.findall(r"^\| `([\w-]+)` \|.*\| (\d+) \|$", PAGES[DOCS / "guide/paper.md"], re.M)
    assert len(rows) == 5
    assert rows == [(name, str(constant(name.replace("-", "_")).limit)) for name, _ in rows]


def test_the_size_of_a_camps_core():
    share = signature(otss.camps).parameters["core"].default
    assert_stated("guide/camps.md", "--core", share)


@pytest.mark.parametrize("query", queries().values(), ids=queries())
def test_the_defaults_of_a_query(query):
    (row,) = re.findall(rf"^\| `{query.name}` \|.*", PAGES[DOCS / "reference/queries.md"], re.M)
    for parameter in query.parameters[1:]:
        if parameter.default is not None:
            assert re.search(rf"`{parameter.name}` \(`?{parameter.default}\b", row), parameter
