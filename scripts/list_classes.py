"""List the classes that Neo4j loads, for their archive: `python scripts/list_classes.py`."""

import lzma
import os
import re
import tempfile
from pathlib import Path

import otss_graphdb as otss
from otss_graphdb.server.java import CLASS_LIST
from otss_graphdb.server.local import LocalServer

LONGEST_LINE = 4000  # Java refuses a list with longer ones than 4,096 characters.


def use_neo4j() -> None:
    """A bulk load, an ordinary one, and the statements of the usual commands."""
    otss.ingest(otss.generate("polarised", size=200_000, degree=7), name="large")
    otss.demo()
    otss.solve("large", time_limit=2)
    otss.ingest(otss.generate("polarised", size=100), name="demo", append=True)
    otss.query("seeds", {"network": "demo"})
    otss.drop("demo")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["OTSS_HOME"] = folder
        os.environ["JAVA_TOOL_OPTIONS"] = f"-Xshare:off -XX:DumpLoadedClassList={folder}/%p.list"
        try:
            use_neo4j()
        finally:
            LocalServer().stop()
        listed = "".join(path.read_text() for path in sorted(Path(folder).glob("*.list")))
    # Each process numbers its classes anew, and only a custom class loader needs the numbers.
    lines = (re.sub(r" id: \d+$", "", line) for line in listed.splitlines())
    kept = [line for line in dict.fromkeys(lines) if " id: " not in line and line[0] != "#"]
    text = "".join(f"{line}\n" for line in kept if len(line) < LONGEST_LINE)
    CLASS_LIST.write_bytes(lzma.compress(text.encode(), preset=9))
    print(f"Listed {len(kept):,} classes and lambdas in {CLASS_LIST}")


if __name__ == "__main__":
    main()
