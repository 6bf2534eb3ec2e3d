"""Messages name an option as its user types it: a keyword in Python, a flag on the command line."""

import ast
import re
from pathlib import Path

import pytest

import otss_graphdb
from otss_graphdb.errors import InputError, options_as_flags

PACKAGE = Path(otss_graphdb.__file__).parent
# Where flags are made: for messages, for the commands, and to repeat a run.
SPELLERS = ("cli/", "errors.py", "runtime/options.py", "results/reproduction.py")
FLAG = re.compile(r"(?<![\w!-])--(?:[a-z][\w-]*|\{\}|$)")
EXCEPTED = re.compile(
    r"--(add-opens|enable-native-access|home-dir|config-dir|console-mode)"  # Java's and Neo4j's
    r"|--(id-type|legacy-style-quoting|bad-tolerance|nodes|relationships)="  # its importer's
    r"|^--(threads|read-buffer-size)="  # whole arguments only, since we have --threads too
    r"|`otss [^`]*`|<code>otss [^<]*|^otss .*"  # whole commands
    r"|var\(--[\w-]+|(?<=[{;])\s*--[\w-]+:"  # variables of CSS
)


def texts(node):
    """The strings below a node, docstrings aside. An f-string comes whole, with `{}` for values."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.keyword) and node.arg == "flag":  # an option's declaration
        return
    children = ast.iter_child_nodes(node)
    if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "advice":
        children = node.args[:1]  # the other wording is the command line's
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.lineno, node.value
    elif isinstance(node, ast.JoinedStr):
        children = [part for part in node.values if isinstance(part, ast.FormattedValue)]
        yield node.lineno, "".join("{}" if part in children else part.value for part in node.values)
    for child in children:
        yield from texts(child)


def spelt_flags(source):
    return [
        (line, flag)
        for line, text in texts(ast.parse(source))
        for flag in FLAG.findall(EXCEPTED.sub("", text))
        if text != "--"  # a table's dash, and the end of a program's options
    ]


def test_no_flag_is_spelt_below_the_command_line():
    files = {file.relative_to(PACKAGE).as_posix(): file for file in PACKAGE.rglob("*.py")}
    assert "formats/layouts/ties.py" in files
    found = [
        f"{name}:{line} {flag}"
        for name, file in sorted(files.items())
        if not name.startswith(SPELLERS)
        for line, flag in spelt_flags(file.read_text("utf-8"))
    ]
    assert not found, "name these through errors.option:\n" + "\n".join(found)


@pytest.mark.parametrize(
    ("source", "flags"),
    [
        ('fail("give --no-header")', ["--no-header"]),
        ('fail(f"give --{name}")', ["--{}"]),
        ('flag = "give --" + name', ["--"]),
        ("fail(f\"give {'--sheet' if many else 'it'}\")", ["--sheet"]),
        ('fail(f"run `otss drop {name} --json`, or add --replace")', ["--replace"]),
        ('advice("give --out", "give --param")', ["--out"]),
        ('"""Like --dry-run."""', []),
        ('page = "<!-- a --> a { --ink: red; color: var(--ink) }"', []),
    ],
)
def test_the_scan_tells_flags_from_other_dashes(source, flags):
    assert [flag for _, flag in spelt_flags(source)] == flags


def test_one_fault_is_worded_for_each_kind_of_user(read):
    ties = "4 6\n1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n"
    with pytest.raises(InputError, match="give `header=True` to skip it, or `header=False` if"):
        read(ties)
    with (
        options_as_flags(),
        pytest.raises(InputError, match=r"--header to skip it, or --no-header"),
    ):
        read(ties)
