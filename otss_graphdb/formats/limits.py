"""How much a file may hold. Each limit is far above real data, and is stated in the docs."""

from otss_graphdb.errors import InputError

MEBIBYTE = 1 << 20

FILE_BYTES = 2048 * MEBIBYTE
# Up to this size a packed file may have any ratio; real networks pack by less than 100 to 1.
FREELY_UNPACKED_BYTES = 64 * MEBIBYTE
PACKING_RATIO = 250
LINE_BYTES = 16 * MEBIBYTE
FIELD_LENGTH = 1_000_000
ID_LENGTH = 2_000
COLUMNS = 20_000
IDS_IN_A_LINE = 2_000_000  # of a list of seeds or of neighbours
CELLS = 200_000_000
DECLARED_AGENTS = 20_000_000
NESTING = 100


def check(amount: int, limit: int, place: str, what: str) -> None:
    """Refuse an amount past its limit; `what` reads like "columns" or "bytes in a line"."""
    if amount > limit:
        raise InputError(
            f"{place}: more than the limit of {limit:,} {what}; "
            "check that this is the right file, or leave out what is not needed"
        )
