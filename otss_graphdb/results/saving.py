"""A run as a JSON file."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from otss_graphdb.errors import InputError
from otss_graphdb.problem.sources import is_file
from otss_graphdb.results.digest import network_digest
from otss_graphdb.results.figures import goal_figures
from otss_graphdb.results.run import MISSED_KEYS, SUMMARY_KEYS, Record, Run, Status
from otss_graphdb.results.sections import FOUND_BY, PROVEN_BY, STRESS
from otss_graphdb.runtime.files import write_text
from otss_graphdb.runtime.options import PathLike, advice

# The options that each version added. A run is saved as the first version that knows its own.
_ADDED_IN = {
    2: {"weight", "price", "price_a", "price_b", "keep_a", "keep_b"},
    3: {"goal", "deadline", "importance", "group", "group_budget", "fair", "shift", "exposure"}
    | {"never_seed_a", "never_seed_b", "refusal_a", "refusal_b", "field_sheet"}
    | {"chance", "chance_a", "chance_b", "together"},
}
FORMAT_VERSION = max(_ADDED_IN)


def summary_of(run: Run) -> dict[str, Any]:
    """What `solve --json` prints."""
    keys = (*SUMMARY_KEYS[:3], "extra_a", "extra_b", *SUMMARY_KEYS[3:], *MISSED_KEYS)
    return (
        {key: getattr(run, key) for key in keys}
        | {"run": run.id, "warnings": run.warnings, "people": run.people}
        | {"assumed": list(run.problem.assumed)}
        | {each.key: run.sections.get(each.key) for each in (FOUND_BY, PROVEN_BY, STRESS)}
        | goal_figures(run)
    )


def saved_form(run: Run) -> dict[str, Any]:
    parameters, target = run.question.parameters(), run.problem.target
    needed = (version for version, names in _ADDED_IN.items() if parameters.keys() & names)
    return {
        "format_version": max(needed, default=1),
        **summary_of(run),
        "parameters": parameters,
        "details": run.details(),
        "digest": network_digest(run.problem.network),
    } | ({} if target is None else {"home": target.fingerprint})


def save(run: Run, path: PathLike) -> None:
    write_text(path, json.dumps(saved_form(run)) + "\n")


def read_saved(path: PathLike) -> dict[str, Any]:
    """The JSON that `save` wrote or `solve --json` printed."""
    try:
        saved = json.loads(Path(path).expanduser().read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}; check the path.") from error
    except (ValueError, RecursionError):
        saved = None
    how = advice("an answer's `save`", "--out FILE")
    if not isinstance(saved, dict):
        raise InputError(f"{path} is no saved result; {how} writes one.")
    if saved.get("format_version", 1) not in (1, *_ADDED_IN):
        raise InputError(f"{path} was saved by a newer otss-graphdb; upgrade to read it.")
    for key in (*SUMMARY_KEYS, "extra_a", "extra_b", "run"):
        if key not in saved:
            raise InputError(f"{path} lacks the key {key!r}; {how} writes it.")
    saved = {"parameters": {}, "details": {}} | saved
    for key in (key for key, is_usable in _usable(saved).items() if not is_usable):
        raise InputError(f"{path} has an unusable value for {key!r}; save the result again.")
    parameters: Any = saved["parameters"]
    for key in ("source", "agents"):
        if "home" not in saved and isinstance(parameters.get(key), str):
            parameters[key] = _found(parameters[key], path)
    return saved


def _found(file: str, saved: PathLike) -> str:
    """A run may be opened from another folder, so a missing file is sought near the run's own."""
    folders = Path(saved).expanduser().resolve().parents
    places = [folders[0] / Path(file).name, *(folder / file for folder in folders)]
    return file if is_file(file) else next(filter(is_file, map(str, places)), file)


def record_in(saved: Mapping[str, Any]) -> Record:
    return Record.read(saved, saved["parameters"], saved["details"])


def is_figure(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < 1e300


def _usable(saved: dict[str, Any]) -> dict[str, bool]:
    parameters = saved["parameters"]
    return {
        "status": saved["status"] in get_args(Status),
        "cost": is_figure(saved["cost"]),
        "lower_bound": saved["lower_bound"] is None or is_figure(saved["lower_bound"]),
        **{key: type(saved[key]) is int for key in ("rounds", "unbalanced", "unbalanced_before")},
        **{key: is_figure(saved.get(key, 0)) for key in MISSED_KEYS},
        **{key: isinstance(saved[key], dict) for key in ("parameters", "details")},
        "budget": not isinstance(parameters, dict) or is_figure(parameters.get("budget") or 0),
        **{
            key: isinstance(saved[key], list) and all(isinstance(id_, str) for id_ in saved[key])
            for key in ("extra_a", "extra_b")
        },
    }
