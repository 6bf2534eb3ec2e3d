"""The stored format's version, names and indexes. docs/reference/schema.md describes them."""

from otss_graphdb.errors import DatabaseError
from otss_graphdb.store.connection.database import Database
from otss_graphdb.store.connection.statements import statement, statements_of

FORMAT_VERSION = 2
PREFIX = "otss_"
RUN_GROUP = "run"
GROUPS_OF_A_RUN = ("chance", "chosen")  # cleared when another run is shown
ATTRIBUTE_GROUPS = ("camps",)  # later commands can use these results as attributes
# These stay on a node in place when another graph takes it, since that graph may rest on them.
CAMP_PROPERTIES = ("otss_camp", "otss_core", "otss_side", "otss_no_camps")
# Each label is on the agents who have this value of this property.
LABELS = {
    "OtssBoth": ("otss_outcome", "both"),
    "OtssOnlyA": ("otss_outcome", "a"),
    "OtssOnlyB": ("otss_outcome", "b"),
    "OtssOnlyABefore": ("otss_outcome_before", "a"),
    "OtssOnlyBBefore": ("otss_outcome_before", "b"),
    "OtssExtraA": ("otss_extra_a", True),
    "OtssExtraB": ("otss_extra_b", True),
}


def refuse_newer(name: str, version: int) -> None:
    if version > FORMAT_VERSION:
        raise DatabaseError(
            f"The network {name!r} is stored in format version {version}, and this release knows "
            f"up to {FORMAT_VERSION}. Upgrade otss-graphdb; nothing was changed."
        )


def declare_vocabulary(database: Database) -> None:
    """Register our labels, types and property names, so that a writer can count its commits."""
    database.write(statement("schema.vocabulary"), labels=list(LABELS))


def index_names() -> set[str]:
    return {name for name in statements_of("schema") if name.startswith(PREFIX)}


def ensure_indexes(database: Database) -> None:
    missing = index_names() - _indexes(database)
    if not missing:
        return
    # Creating a constraint waits for any index that is being filled, so the constraints come first.
    for name in sorted(missing, key=lambda name: name.startswith("otss_agent")):
        _create(database, name)


def await_indexes(database: Database) -> None:
    """Neo4j fills a new index in the background, and looks at every agent until it is ready."""
    # An equal index of the user's, under another name, stands in for ours.
    for name in index_names() & _indexes(database):
        database.read(statement("schema.await_index"), name=name)


def _create(database: Database, name: str) -> None:
    try:
        database.write(statement(f"schema.{name}"))
    except DatabaseError:
        if name not in _indexes(database):  # else another command created it meanwhile
            raise


def _indexes(database: Database) -> set[str]:
    return {row["name"] for row in database.read(statement("schema.indexes"))}
