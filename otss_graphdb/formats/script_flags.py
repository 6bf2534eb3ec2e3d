"""The options for reading files, as flags of a script like those in etl/."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.runtime.options import flag, keys_of, options_of


def add_reading_flags(parser: ArgumentParser) -> None:
    """Give a script the flags of `otss ingest` for reading files, which its errors may name."""
    group = parser.add_argument_group("reading files")
    for name, each in keys_of(ReadOptions).items():
        action = BooleanOptionalAction if bool in each.members else "store"
        text = each.option.help.replace("`", "")
        group.add_argument(flag(name), action="append" if each.option.parse else action, help=text)


def reading_options(given: Namespace) -> ReadOptions:
    return options_of(ReadOptions, vars(given))
