"""`otss camps`."""

from typing import Unpack

import otss_graphdb as otss
from otss_graphdb.cli.options import Json
from otss_graphdb.cli.output import print_answer, print_fields, print_table, say
from otss_graphdb.options.commands import CampsOptions
from otss_graphdb.options.model import Source
from otss_graphdb.runtime.words import counted, shortened


def camps(source: Source = None, *, as_json: Json = False, **options: Unpack[CampsOptions]) -> None:
    """Find the two camps from the ties alone, and how polarised the network is."""
    found = otss.camps(source, **options)
    print_answer(found, as_json, _print_camps)
    if found.polarised and not as_json:
        say()
        if found.stored or options.get("out"):
            say("To start from each camp's best-connected members: --opinion-column otss_core")
            say("To start from all its members: --opinion-column otss_camp")
        else:
            say("To keep the camps, add --out camps.graphml, or ingest the network first.")


def _print_camps(found: "otss.Camps") -> None:
    frame = found.to_frame()
    if found.polarised:
        say(f"Two camps, of {len(found.a):,} and {counted(len(found.b), 'agent')}.", "bold green")
    else:
        instead = f", but {frame.attrs['otss_no_camps']}" if found.sides else ""
        say(f"This network has no two camps{instead}.", "bold yellow")
    cores = {
        f"core of {camp}": shortened(frame.index[frame["otss_core"] == camp], 10)
        for camp in ("ab" if found.polarised else "")
    }
    print_fields(
        {
            "polarisation": f"{found.polarisation:.2f} (0 is chance, 1 is no tie across)",
            "modularity": f"{found.modularity:.3f}, and {found.random_modularity:.3f} by chance",
            **cores,
            "in neither": int(frame["otss_camp"].isna().sum()) or None,
        }
    )
    if len(found.sides) > 2:
        say()
        print_table([side | {"hubs": ", ".join(side["hubs"])} for side in found.sides])
