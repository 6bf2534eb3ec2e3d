"""The option that moves work to a cluster."""

from typing import Annotated, Any

from otss_graphdb.cli.options import chosen, option


def scheduler_option(
    scheduler: Annotated[
        str | None, option("Run on this Dask cluster, not on local threads.", "ADDRESS", "Effort")
    ] = None,
) -> dict[str, Any]:
    return chosen(locals())
