"""`otss demo`."""

import shutil
import sys
from pathlib import Path

import otss_graphdb as otss
from otss_graphdb.cli.analyses import print_run
from otss_graphdb.cli.options import Json
from otss_graphdb.cli.output import print_fields, print_json, say
from otss_graphdb.runtime.words import shortened


def demo(*, as_json: Json = False) -> None:
    """Balance Zachary's karate club, as cheaply as can be and with a plan that holds."""
    from otss_graphdb.api.prepare import compiling

    with compiling(["proofs", "plans"]):  # The first `solve` of a real network needs the proofs.
        from otss_graphdb.examples.karate import STRESS, karate_club

        result = otss.demo()
        target = result._run.problem.target
        name = None if target is None else target.name
        address = None if name is None else _browser_address(name)
    plan = otss.robust(karate_club(), **STRESS, work_limit=0.5)
    if as_json:
        print_json(result.to_dict() | {"network": name, "browser": address, "plan": plan.to_dict()})
        return
    _print_before(result)
    say()
    say("1. The cheapest plan", "bold underline")
    print_run(result)
    say()
    say("2. A plan that holds", "bold underline")
    _print_plan(plan, result)
    say()
    if name is None:
        say("Nothing was stored. Files need no database; try next:", "bold")
        _print_commands({"solve TIES.csv --agents AGENTS.csv": "your own network"})
        return
    say(f"The cheapest plan is on the nodes of the network {name!r}. Try next:", "bold")
    _print_commands(
        {
            f"query seeds --param network={name}": "the seeds, through Cypher",
            f"explain {name} {(result.extra_a + result.extra_b)[0]}": "why this member",
            f"robust {name} --imbalance 1": "store the plan that holds",
            f"compare {name} --budget {plan.cost}": "against the biggest names",
            f"report {name} --out report.html": "a page to show to others",
            "ingest TIES --agents AGENTS --name mine": "your own network",
        }
    )
    say()
    if address is None:
        say(f"Neo4j Browser: your server's own; `otss browser {name} --export DIR` gives a style.")
    else:
        say(f"Neo4j Browser: {address}")
        say(f"Its password: {_program()} db password. To stop the server: {_program()} db stop")


def _browser_address(name: str) -> str | None:
    from otss_graphdb.store.connection.settings import current_settings

    return otss.browser(name, open=False).url if current_settings().is_local else None


def _print_before(result: "otss.Result") -> None:
    network = result._run.problem.network
    ends = result.to_frame()["otss_outcome_before"].value_counts()
    say(f"Zachary's karate club: {network.size} members, {network.tie_count} ties, two factions.")
    say("The best-connected members of each faction start with its opinion, a or b.")
    say(f"Without extra seeds, {ends['a']} end with only a, and {ends['b']} with only b.")


def _print_plan(plan: "otss.RobustSeeds", result: "otss.Result") -> None:
    from otss_graphdb.examples.karate import STRESS, karate_club
    from otss_graphdb.views.verdict import finding

    cheapest = otss.estimate(
        karate_club(), extra_a=result.extra_a, extra_b=result.extra_b, **STRESS
    )
    say(finding(plan._run), "bold green")
    say(
        f"Under that stress it falls short in {1 - plan.chance_balanced:.0%} of the samples, "
        f"and the cheapest in {1 - cheapest.chance_balanced:.0%}."
    )
    print_fields({"extra a": shortened(plan.extra_a), "extra b": shortened(plan.extra_b)})


def _print_commands(purposes: dict[str, str]) -> None:
    width = max(map(len, purposes))
    for command, purpose in purposes.items():
        say(f"  {_program()} {command:{width}}  # {purpose}")


def _program() -> str:
    """What to type: after `make demo`, `otss` is not on the path."""
    if shutil.which("otss"):
        return "otss"
    script = Path(sys.argv[0])
    return str(script.relative_to(Path.cwd()) if script.is_relative_to(Path.cwd()) else script)
