"""What every measure returns."""

from typing import Generic, NamedTuple, TypeVar

Witness = TypeVar("Witness")


class Measure(NamedTuple, Generic[Witness]):
    """The true value lies from `lower` to `upper`, and the witness attains `upper`."""

    lower: int
    upper: int
    witness: Witness
