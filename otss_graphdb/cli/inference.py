"""`otss calibrate`."""

from typing import Unpack

import otss_graphdb as otss
from otss_graphdb.cli.options import Json
from otss_graphdb.cli.output import print_answer, print_fields, print_table, say
from otss_graphdb.options.commands import CalibrateOptions
from otss_graphdb.options.model import Source
from otss_graphdb.runtime.words import counted

_REWIRED = "than rewired ones with the same degrees and communities."


def calibrate(
    source: Source = None, *, as_json: Json = False, **options: Unpack[CalibrateOptions]
) -> None:
    """Infer thresholds from when each agent adopted."""
    print_answer(otss.calibrate(source, **options), as_json, _print_calibration)
    if not as_json:
        say()
        if options.get("adopted_b") is None:
            say("One opinion shows f1 only; f2 is taken to be the same.")
        out = options.get("out")
        say(f"To plan with them: --types {out}" if out else "To keep them, add --out types.toml")


def _print_calibration(found: "otss.Calibration") -> None:
    skill, rounds = found.skill, found.rounds_per_period
    if skill is None:
        say("These thresholds are untested.", "bold yellow")
    elif skill["beyond_chance"]:
        say(f"These ties explain adoption better {_REWIRED}", "bold green")
        say("That suggests influence, though friends may also just be alike.")
    else:
        say(f"These ties explain adoption no better {_REWIRED}", "bold yellow")
    print_fields(
        {
            **found.ranges,
            "shift": f"all may be off together by {counted(found.shift, 'point')}",
            "a period": f"holds about {rounds} rounds" if rounds > 1 else None,
            "adopters": f"{found.adopters:,}; {found.unprompted:,} unprompted, {found.late:,} late",
            "mean exposure": f"{found.mean_exposure:.1%} by the end of their period"
            + (f", {found.mean_exposure_before:.1%} before it" if skill else ""),
            "AUC": skill
            and f"{skill['auc_real']:.2f}, and {skill['auc_rewired']:.2f} on rewired ties",
            "held-out AUC": skill
            and f"{skill['auc']:.2f}, and {skill['auc_without_network']:.2f} without the network; "
            f"{counted(skill['adoptions'], 'adoption')} in {counted(skill['periods'], 'period')}",
        }
    )
    if found.ranges_by:
        say()
        print_table(
            [{found.types["column"]: label} | each for label, each in found.ranges_by.items()]
        )
    if found.replay:
        say()
        say("Adoptions so far, as observed and as these thresholds replay from the first period:")
        rows = [
            {
                "period": row["period"],
                "observed": row["observed"],
                "replayed": round(row["replayed"]),
                "9 in 10 replays": f"{row['low']:,}-{row['high']:,}",
            }
            for row in found.replay["by_period"]
        ]
        print_table(rows, flush_right=["9 in 10 replays"])
