"""Store what Gephi or NodeXL exported, and list the attributes that could name the two sides.

python etl/gephi_nodexl.py edges.csv nodes.csv --name books     # Gephi's two tables
python etl/gephi_nodexl.py books.gexf --name books
python etl/gephi_nodexl.py list.xlsx --name list                # a NodeXL workbook
"""

import argparse
import logging
import sys

import otss_graphdb as otss
from otss_graphdb.errors import options_as_flags
from otss_graphdb.formats.script_flags import add_reading_flags, reading_options


def main() -> None:
    parser = argparse.ArgumentParser(description="Store an export from Gephi or NodeXL.")
    parser.add_argument("export", help="a graph file, a workbook, or Gephi's table of edges")
    parser.add_argument("nodes", nargs="?", help="Gephi's table of nodes")
    parser.add_argument("--name", required=True)
    parser.add_argument("--replace", action="store_true")
    add_reading_flags(parser)
    given = parser.parse_args()
    logging.basicConfig(format="%(message)s")

    stored = otss.ingest(
        given.export,
        agents=given.nodes,
        name=given.name,
        replace=given.replace,
        **reading_options(given),
    )
    print(f"Stored {stored['agents']:,} agents and {stored['ties']:,} ties as {given.name}.")
    if stored["ignored"]:
        print(f"Ignored: {stored['ignored']}")
    if stored["tie_attributes"]:
        print(f"Attributes of ties: {list(stored['tie_attributes'])}")
    if stored["attributes"]:
        print(f"Attributes: {list(stored['attributes'])}")
        print(
            f"Next: otss simulate {given.name} --seeds-a ATTRIBUTE=VALUE --seeds-b ATTRIBUTE=VALUE"
        )


if __name__ == "__main__":
    try:
        with options_as_flags():
            main()
    except otss.OtssError as error:
        sys.exit(str(error))
