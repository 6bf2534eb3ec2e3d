"""Turn a log with one retweet in each row into a stored, weighted network with camps.

    python etl/retweets.py log.csv --name vote --since 2016-06-01 --until 2016-06-24 --at-least 2

Two users are tied if they retweeted each other often enough, counting both ways. A tie points from
the author to the one who retweeted, so `--directed source-to-target` follows the influence, and
`--weight count` weighs it by the retweets. `--append` adds a later log to the stored network.
"""

import argparse
import logging
import sys

import pandas as pd

import otss_graphdb as otss
from otss_graphdb.errors import options_as_flags
from otss_graphdb.formats.columns.filters import conditions_of, kept_rows
from otss_graphdb.formats.columns.tables import Table, find_column
from otss_graphdb.formats.columns.typed_ids import restyled
from otss_graphdb.formats.meaning.missing import MISSING
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.readers import read_table
from otss_graphdb.formats.script_flags import add_reading_flags, reading_options
from otss_graphdb.formats.values import text_column

# The usual names of each column: this script's own, twarc's and rtweet's.
COLUMNS = {
    "author_column": ("author", "retweeted_username", "retweet_screen_name", "retweeted_user_id"),
    "user_column": ("user", "author.username", "screen_name", "author_id"),
    "time_column": ("time", "created_at", "timestamp", "date"),
}
# The options that still matter once the log is a frame of ties.
FOR_INGEST = ("id_", "agents_", "encoding", "decimal_mark", "date_order", "list_separator")


def column(log: Table, given: argparse.Namespace, role: str) -> str:
    usual = [name for name in COLUMNS[role] if find_column(log.names, name) is not None]
    return log.column(getattr(given, role) or (usual or COLUMNS[role])[0], role)


def read_log(given: argparse.Namespace, options: ReadOptions) -> pd.DataFrame:
    """The columns `source` and `target` of the retweets in the chosen period, by their line."""
    named: ReadOptions = {"source_column": given.author_column, "target_column": given.user_column}
    log = read_table(given.log, {"header": True} | options | named, None)
    limits = [(sign, at) for sign, at in ((">=", given.since), ("<", given.until)) if at]
    period = [column(log, given, "time_column") + sign + at for sign, at in limits]
    kept = kept_rows(log, options | {"keep_rows": conditions_of(options) + period})
    log = log if kept is None else log.where(kept)
    ends = {
        end: text_column(restyled(log, column(log, given, role), options))
        for end, role in (("source", "author_column"), ("target", "user_column"))
    }
    ties = pd.DataFrame(ends).set_axis(log.frame.index)
    # A row without an author is no retweet. `ingest` decides about an `NA` that also retweets.
    is_nobody = ties["source"].str.fullmatch(MISSING) & ~ties["source"].isin(ties["target"])
    return ties[(ties["source"] != "") & (~is_nobody | (options.get("id_style") == "exact"))]


def frequent(retweets: pd.DataFrame, at_least: int) -> pd.DataFrame:
    """The retweets of the frequent pairs."""
    source, target = retweets["source"], retweets["target"]
    pair = [source.where(source < target, target), target.where(source < target, source)]
    counts = source.groupby(pair).transform("size")
    return retweets[(counts >= at_least) & (source != target)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Store a log of retweets as a network.")
    parser.add_argument("log", help="a table with a header, in any format that otss reads")
    parser.add_argument("--name", required=True)
    parser.add_argument("--at-least", type=int, default=1, help="retweets that make a tie")
    parser.add_argument("--since", help="the first moment that counts, in UTC")
    parser.add_argument("--until", help="the first moment that no longer counts")
    parser.add_argument("--user-column", help="who retweeted")
    parser.add_argument("--author-column", help="who was retweeted")
    parser.add_argument("--time-column")
    parser.add_argument("--agents", help="a table of users and their attributes")
    parser.add_argument("--replace", action="store_true")
    parser.add_argument("--append", action="store_true", help="add the log to the stored network")
    add_reading_flags(parser)
    given = parser.parse_args()
    if given.append and given.at_least > 1:
        parser.error("--at-least needs all retweets at once; give the whole log with --replace")
    logging.basicConfig(format="%(message)s")

    options = reading_options(given)
    retweets = read_log(given, options)
    ties = frequent(retweets, given.at_least)
    if ties.empty:
        sys.exit("No pair retweeted that often in that period; lower --at-least or widen it.")
    rest = {name: value for name, value in options.items() if name.startswith(FOR_INGEST)}
    rest |= {"agents": given.agents, "replace": given.replace, "append": given.append}
    stored = otss.ingest(ties, name=given.name, **rest)
    size = f"{stored['agents']:,} agents and {stored['ties']:,} ties"
    if found := stored.get("appended"):
        print(
            f"From {len(retweets):,} retweets, added {size} to {given.name}; "
            f"{found['new_agents']:,} of the agents and {found['new_ties']:,} of the ties are new. "
            f"It now has {found['total_agents']:,} agents and {found['total_ties']:,} ties."
        )
    else:
        print(f"From {len(retweets):,} retweets, stored {size} as {given.name}.")
    camps = otss.camps(given.name, weight="count")
    if camps.polarised:
        print(
            f"Its camps have {len(camps.a):,} and {len(camps.b):,} agents, and the polarisation is "
            f"{camps.polarisation:.2f}. They are in the columns otss_camp and otss_core."
        )


if __name__ == "__main__":
    try:
        with options_as_flags():
            main()
    except otss.OtssError as error:
        sys.exit(str(error))
