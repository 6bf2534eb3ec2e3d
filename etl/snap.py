"""Download an edge list, such as one of SNAP's, and store it.

    python etl/snap.py https://snap.stanford.edu/data/email-Eu-core.txt.gz --name email \\
        --agents https://snap.stanford.edu/data/email-Eu-core-department-labels.txt.gz
"""

import argparse
import logging
import shutil
import sys
import tempfile
import urllib.request
from http.client import HTTPException
from pathlib import Path
from urllib.parse import urlsplit

import otss_graphdb as otss
from otss_graphdb.errors import options_as_flags
from otss_graphdb.formats.script_flags import add_reading_flags, reading_options


def fetch(place: str, folder: Path) -> Path:
    """The file at a web address or a path."""
    address = urlsplit(place)
    if address.scheme not in ("http", "https"):
        return Path(place)
    folder.mkdir()
    path = folder / (Path(address.path).name or "download")
    try:
        with urllib.request.urlopen(place, timeout=60) as response, path.open("wb") as file:
            shutil.copyfileobj(response, file)
            if response.length:
                raise OSError("the connection ended early")
    except (OSError, HTTPException) as error:
        sys.exit(f"Cannot download {place} ({error}); try again, or give a local file.")
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description="Download an edge list and store it.")
    parser.add_argument("ties", help="a web address or a file; it may be compressed")
    parser.add_argument("--agents", help="likewise, a table of agents and their labels")
    parser.add_argument("--name", required=True)
    parser.add_argument("--replace", action="store_true")
    add_reading_flags(parser)
    given = parser.parse_args()
    logging.basicConfig(format="%(message)s")

    with tempfile.TemporaryDirectory() as folder:
        ties = fetch(given.ties, Path(folder, "ties"))
        agents = given.agents and fetch(given.agents, Path(folder, "agents"))
        stored = otss.ingest(
            ties, agents=agents, name=given.name, replace=given.replace, **reading_options(given)
        )
    print(f"Stored {stored['agents']:,} agents and {stored['ties']:,} ties as {given.name}.")


if __name__ == "__main__":
    try:
        with options_as_flags():
            main()
    except otss.OtssError as error:
        sys.exit(str(error))
