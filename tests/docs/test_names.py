"""What the docs name exists, and what exists is in the docs."""

import re
import tomllib

import pytest

import otss_graphdb
from otss_graphdb.views.library import queries
from scripts import reference
from tests.docs.pages import DOCS, PAGES, ROOT, page_id

COMMANDS = dict(reference.all_commands())
FLAGS = {
    name: {"--help"} | {flag for each in command.params for flag in each.opts + each.secondary_opts}
    for name, command in COMMANDS.items()
}
FLAG = r"(?<![\w-])--[a-z][\w-]*"
SOURCES = {
    path: path.read_text()
    for folder in ("otss_graphdb", "benchmarks", "etl", "scripts", "tests")
    for path in (ROOT / folder).rglob("*.py")
}
each_page = pytest.mark.parametrize("path", PAGES, ids=page_id)


@each_page
def test_links_lead_somewhere(path):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[path]):
        target = (path.parent / file).resolve() if file else path
        assert target.exists(), file
        text = reference.on_page_markdown(PAGES[target]) if anchor else ""
        titles = re.findall(r"^#+ (.*)", text, re.MULTILINE)
        assert not anchor or anchor in map(reference.anchor, titles), (file, anchor)


@each_page
def test_files_of_the_project_exist(path):
    """A path starts at the root or in the package. Capitals stand for a name of the reader's."""
    named = re.findall(r"(?<![\w/.-])(?:[a-z_]+/)+\w+\.(?:py|cypher|lock|yaml|sh)\b", PAGES[path])
    named += re.findall(r"`((?:[a-z_]+/){2,})`", PAGES[path])
    modules = re.findall(r"python -m ([\w.]+)", PAGES[path])
    named += [module.replace(".", "/") + ".py" for module in modules]
    for file in named:
        if file.islower() and not file.startswith("neo4j/"):
            assert (ROOT / file).exists() or (ROOT / "otss_graphdb" / file).exists(), file


@each_page
def test_commands_exist_and_take_their_flags(path):
    text = PAGES[path].replace("\\\n", "")
    for word, rest in re.findall(r"(?:^|`|\$ )otss ([a-z][\w-]*)([^`#\n]*)", text, re.MULTILINE):
        name = " ".join(["otss", word, *rest.split()[:1]])
        name = name if name in COMMANDS else f"otss {word}"
        assert set(re.findall(FLAG, rest)) <= FLAGS[name], (word, rest)
    for module, rest in re.findall(r"python -m ([\w.]+)([^`#\n]*)", text):
        script = SOURCES[ROOT / (module.replace(".", "/") + ".py")]
        if "add_limit_arguments(" in script:
            script += SOURCES[ROOT / "benchmarks" / "common.py"]
        assert all(f'"{flag}"' in script for flag in re.findall(FLAG, rest)), (module, rest)


@each_page
def test_flags_in_the_prose_exist(path):
    scripts = "".join(text for file, text in SOURCES.items() if file.parent.name == "benchmarks")
    known = set(re.findall(FLAG, scripts)).union(*FLAGS.values())
    assert set(re.findall(f"`({FLAG})", PAGES[path])) <= known


def test_every_command_and_option_is_on_a_written_page():
    """The generated reference does not count: its pages here hold only a marker."""
    written = "".join(text for path, text in PAGES.items() if path.parent.name != "internals")
    flags = set(re.findall(FLAG, written))
    missing = {
        each.opts[0]
        for command in COMMANDS.values()
        for each in command.params
        if each.param_type_name == "option"
        and not each.hidden
        and not flags & {*each.opts, *each.secondary_opts}
    }
    assert sorted(missing) == []
    assert [name for name in COMMANDS if not re.search(rf"{name}(?![\w-])", written)] == []


def test_the_environment_variables_are_those_of_the_code():
    package = "".join(
        text for path, text in SOURCES.items() if ROOT / "otss_graphdb" in path.parents
    )
    listed = re.findall(r"`(OTSS_\w+)`", PAGES[DOCS / "reference/output.md"])
    assert set(listed) == set(re.findall(r"\bOTSS_[A-Z_]+", package))


def test_the_pages_that_the_code_names_exist():
    for path, text in SOURCES.items():
        for page in re.findall(r"docs/[\w/-]+\.md", text):
            assert ROOT / page in PAGES, (path, page)


def test_the_citation_has_the_version_of_the_package():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_contents_link_every_page():
    contents = PAGES[DOCS / "index.md"]
    pages = [path.relative_to(DOCS) for path in DOCS.glob("*/*.md")]
    assert [page for page in pages if f"({page})" not in contents] == []


def test_the_reference_has_every_command_flag_and_public_name():
    commands = reference.on_page_markdown(PAGES[DOCS / "reference/commands.md"])
    assert [name for name in COMMANDS if f"## {name}\n" not in commands] == []
    flags = {flag for flags in FLAGS.values() for flag in flags if flag.startswith("--")}
    assert flags <= set(re.findall(FLAG, commands))
    python = reference.on_page_markdown(PAGES[DOCS / "reference/python.md"])
    public = [name for name in otss_graphdb.__all__ if not name.startswith("_")]
    assert [name for name in public if not re.search(rf"### {name}\b", python)] == []


def test_every_query_is_documented_with_its_parameters():
    page = PAGES[DOCS / "reference/queries.md"]
    rows = dict(re.findall(r"^\| `([\w-]+)` \|(.*)", page, re.MULTILINE))
    assert rows.keys() == queries().keys()
    for name, query in queries().items():
        assert all(f"`{parameter.name}`" in rows[name] for parameter in query.parameters[1:])
