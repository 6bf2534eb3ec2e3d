"""From columns of adoption times to thresholds, in users' terms."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats.meaning.attributes import CODE, LABEL
from otss_graphdb.formats.meaning.missing import codes_apart, gaps
from otss_graphdb.formats.meaning.numbers import Hints, numbers
from otss_graphdb.formats.meaning.times import are_months, as_text, moments
from otss_graphdb.formats.values import matches, text_array, value_text
from otss_graphdb.formats.writing import write_csv
from otss_graphdb.kernels.arrays import NEVER, Floats, Ints
from otss_graphdb.model.instance import A, B, Instance, make_instance
from otss_graphdb.model.network import Network
from otss_graphdb.options.commands import CalibrateOptions
from otss_graphdb.options.model import Source, SourceLike
from otss_graphdb.options.public import public
from otss_graphdb.problem.camps import warn_of_no_camps
from otss_graphdb.problem.columns import column, folded
from otss_graphdb.problem.sources import load
from otss_graphdb.problem.ties import ties_of
from otss_graphdb.runtime.feedback import log, warnings_so_far
from otss_graphdb.runtime.files import check_destination, replacing, write_text
from otss_graphdb.runtime.options import advice
from otss_graphdb.runtime.words import counted, shortlist
from otss_graphdb.uncertainty.calibration import PARAMS, Intervals, Observed, skill_of
from otss_graphdb.uncertainty.fitting import fit_to_intervals, fit_to_times
from otss_graphdb.uncertainty.hindcast import Hindcast, closing_shift, hindcast
from otss_graphdb.uncertainty.rewiring import against_rewired

_THRESHOLDS = ("f1", "f2")
_MOST_GROUPS = 200
_NEVER = r"never.*|not (yet|adopted).*|(did|has) not .*|non.?(adopter|user)s?|nie|nunca|jamais|inf"
_EPOCHS = ("1899-12-30", "1899-12-31", "1900-01-01", "1960-01-01", "1970-01-01")  # dates of a 0
_YES, _NO = ("1", "1.0", "true", "yes"), ("0", "0.0", "false", "no")
# There is a warning if no threshold explains more than this share of the adopters.
_MANY = 0.1
# A types file keeps these, and every plan that is made with it repeats them.
_UNTESTED = "These thresholds were fitted to too few periods to be tested."
_NO_INFLUENCE = (
    "These thresholds were fitted to data that showed no influence, so they are a guess."
)
# The least shift for ranges that are untested or fail the test, in points: that of any guess.
_SHIFT_OF_A_GUESS = 10
_MOST_REPLAY_ROWS = 12


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """What observed adoption says of the thresholds.

    Attributes:
        adopters: How many agents adopted an opinion.
        mean_exposure: The mean share of an adopter's speakers who had adopted by the end of its
            period, 0 for one without speakers: Valente's threshold.
        mean_exposure_before: The same at the start of its period.
        unprompted: Adopters after the first period who had no exposure. The fit leaves them out.
        late: Adopters who adopted although their exposure had not just risen.
        rounds_per_period: The likeliest number of rounds in a period. Above 1, adopters followed
            others of their own period, and so are neither unprompted nor late.
        ranges: `f1` and `f2` for all agents, each as a range such as "20%..45%".
        ranges_by: The same for each value of the column `by`.
        shift: By how many points all the ranges may be off together.
        skill: `beyond_chance` is whether exposure picks out the adopters better on this network
            (`auc_real`) than on rewired ones (`auc_rewired`) with the same degrees and
            `communities`. On held-out periods there are `auc`, `auc_without_network`, the `gain` as
            a share of what the latter leaves, and the `adoptions` and `periods`. None where there
            are too few periods.
        replay: The adoptions that were `observed`, and the mean `replayed` from the first period
            with these ranges; nine in ten replays lie from `low` to `high`. `by_period` has the
            same for up to 12 periods, and `differs` is whether the gap is wide. None without times.
        types: The content of the types file, which `robust` takes as it is.
        warnings: What was doubtful.
    """

    adopters: int
    mean_exposure: float
    mean_exposure_before: float
    unprompted: int
    late: int
    rounds_per_period: int
    ranges: dict[str, str]
    ranges_by: dict[str, dict[str, str]] = field(repr=False)
    shift: int
    skill: dict[str, Any] | None
    replay: dict[str, Any] | None = field(repr=False)
    types: dict[str, Any] = field(repr=False)
    warnings: list[str]
    _columns: pd.DataFrame = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The keys and values that `--json` prints."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def to_frame(self) -> pd.DataFrame:
        """A row an agent: what it `heard` from in all, `exposure_before`, `exposure_by_then`, and
        the interval `f1_above`, `f1_at_most`. With two opinions, also those for b and for `f2`."""
        return self._columns.copy()


@public
def calibrate(source: Source = None, **options: Unpack[CalibrateOptions]) -> Calibration:
    """Infer thresholds from when each agent adopted, and test them against rewired networks.

    Returns:
        Each agent's interval, the fitted ranges, their skill, and their replay.

    Raises: InputError, NotFoundError, DatabaseError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> path = nx.path_graph(4)
        >>> nx.set_node_attributes(path, {0: 2019, 1: 2020, 2: 2021}, "year")
        >>> found = otss.calibrate(path, adopted="year")
        >>> found.to_frame().loc["2", ["heard", "f1_above", "f1_at_most"]].tolist()
        [2.0, 0.0, 1.0]
    """
    return _calibrated(source, options)


def _calibrated(source: SourceLike, options: Mapping[str, Any]) -> Calibration:
    for name, suffix in (("out", ".toml"), ("intervals", ".csv")):
        if options.get(name) is not None:
            check_destination(options[name])
            if Path(options[name]).suffix.lower() != suffix:
                raise InputError(f"{option(name)} writes a {suffix} file; end its name so.")
    network = load(source, options).network
    warn_of_no_camps(network, options)
    opinions = (A,) if options.get("adopted_b") is None else (A, B)
    ties = ties_of(network, options.get("directed"), options.get("weight"))
    instance = make_instance(ties.graphs, 1, 1, False, weights=ties.weights)
    periods, times = _periods(network, options)
    groups, labels = _groups(network, options.get("by"))
    observed = Observed(instance.speakers, ties.heard, periods, groups)
    _warn_of_the_unsurveyed(instance, options.get("directed"))
    if times:
        fit = fit_to_times(observed, opinions)
    else:
        fit = fit_to_intervals(observed, _without_times(observed))
    found, spans = fit.intervals, _completed(fit.ranges, len(opinions))
    ranges = [_stated(row) for row in spans]
    skill = _skill(observed, opinions, bool(times))
    shift = max(math.ceil(fit.margin), 1 if skill and skill["beyond_chance"] else _SHIFT_OF_A_GUESS)
    replay = None
    if times:
        replayed = hindcast(instance, observed, spans, fit.rounds)
        replay = _replay(replayed, times)
        shift = max(shift, closing_shift(instance, observed, spans, fit.rounds, replayed.gaps[-1]))

    adopted = periods < NEVER
    seen = {
        name: np.where(adopted, [observed.exposure(c, periods[c] - lag) for c in (A, B)], np.nan)
        for name, lag in (("exposure_before", 1), ("exposure_by_then", 0))
    }
    before, by_then = (float(np.nanmean(each / ties.heard.clip(1))) for each in seen.values())
    unprompted, late = (int(each.any(axis=0).sum()) for each in (found.unprompted, found.late))
    _warn_of_misfits(unprompted, late, int((adopted & (periods > 0)).any(axis=0).sum()))
    by_label = dict(zip(labels, ranges, strict=False))
    types: dict[str, Any] = {"shift": shift, "default": {"thresholds": ranges[-1]}}
    if not (skill and skill["beyond_chance"]):
        types["warning"] = _UNTESTED if skill is None else _NO_INFLUENCE
    if by_label:
        kinds = {label: {"thresholds": each} for label, each in by_label.items()}
        types |= {"column": options["by"], "types": kinds}

    columns = {"heard": ties.heard}
    for c in opinions:
        columns |= {name + "_b" * c: each[c] for name, each in seen.items()}
        columns |= {f"f{c + 1}_above": found.above[c], f"f{c + 1}_at_most": found.at_most[c]}
    frame = pd.DataFrame(columns, network.ids) * ties.unit.numerator / ties.unit.denominator
    if options.get("out") is not None:
        write_text(options["out"], _toml(types))
    if options.get("intervals") is not None:
        with replacing(options["intervals"]) as draft:
            write_csv(frame.replace(np.inf, np.nan).convert_dtypes().reset_index(names="id"), draft)
    return Calibration(
        adopters=int(adopted.any(axis=0).sum()),
        mean_exposure=round(by_then, 4),
        mean_exposure_before=round(before, 4),
        unprompted=unprompted,
        late=late,
        rounds_per_period=fit.rounds,
        ranges=ranges[-1],
        ranges_by=by_label,
        shift=shift,
        skill=skill,
        replay=replay,
        types=types,
        warnings=warnings_so_far(),
        _columns=frame,
    )


def _periods(network: Network, options: Mapping[str, Any]) -> tuple[Ints, list[str]]:
    """Each adoption's period, from 0, and the periods' times. Yes and no have no times."""
    names = [name for name in ("adopted", "adopted_b") if options.get(name) is not None]
    columns = [column(network, options[name], option(name)) for name in names]

    def forms(suffix: str) -> pd.Series:
        """The columns as text, or their codes or labels where Stata or SPSS gave both."""
        twins = (network.agents.get(f"{each.name}{suffix}", each) for each in columns)
        return pd.concat(map(as_text, twins)).set_axis(np.tile(network.ids, len(names)))

    words = forms("").str.casefold()
    periods = np.full((2, network.size), NEVER, np.int32)
    is_gap = gaps(text_array(words)) | gaps(text_array(forms("")))
    if words.isin(_YES + _NO).all() or words[~is_gap].isin((*_YES, "false", "no")).all():
        if len(names) > 1:
            raise InputError("For two opinions give the times of adoption, not yes and no.")
        log.warning(
            f"The column {options['adopted']!r} says who adopted, and not when. An adopter's "
            "threshold is then only known to be below its final exposure, so the range is rough."
        )
        periods[A, words.isin(_YES)] = 1
        return periods, []

    given = options.get("never", ())
    never = [given] if isinstance(given, str | int) else given
    never = [folded(value_text(each)).removesuffix(".0") for each in never]
    is_dated = ~is_gap
    for form in words, forms(CODE), forms(LABEL).str.casefold():
        is_never = form.str.removesuffix(".0").isin(never) | form.str.fullmatch(_NEVER)
        is_dated &= ~is_never.to_numpy()
    cells = forms(CODE)[is_dated]
    times = _times(cells, options.get("date_order"))
    is_dated[is_dated] = is_known = ~pd.isna(times)
    _, firsts, places = np.unique(times[is_known], return_index=True, return_inverse=True)
    periods[: len(names)].reshape(-1)[is_dated] = places
    examples = forms("")[is_dated].iloc[firsts].tolist()
    ordered = times[is_known][firsts]
    if ordered.dtype.kind == "M":
        days = pd.DatetimeIndex(ordered).strftime("%Y-%m-%d")
        is_apart = days.isin(_EPOCHS) | (days > "9")
    else:
        is_apart = np.isin(ordered, codes_apart(ordered))
    if len(apart := cells[is_known].iloc[firsts[is_apart]].tolist()):
        both = advice(option("never", apart), " ".join(option("never", each) for each in apart))
        log.warning(
            f"The time {shortlist(apart)} stands apart from the others, and is read as an "
            f"adoption. If it stands for never, give {both}."
        )
    elif is_dated.all():
        log.warning(
            f"Everyone has a time, from {examples[0]} to {examples[-1]}. "
            f"If one of them stands for never, name it with {option('never')}."
        )
    return periods, examples


def _times(cells: pd.Series, order: str | None) -> np.ndarray:
    """Numbers if most cells are numbers, and otherwise dates."""
    cure = (
        "write all times as numbers or like 2024-03-01, and leave it empty or "
        f"set {option('never')} for never"
    )

    def whose(row: int) -> str:
        return f"The time of agent {cells.index[row]!r}"

    is_number = matches(text_array(cells.unique()), r"[-+]?\d+([.,]\d+)?(e[-+]?\d+)?")
    if 2 * is_number.sum() >= len(is_number) and not are_months(cells):
        return numbers(cells, whose, Hints("either"), cure).values
    return moments(cells, whose, order, cure, only_ranks=True)


def _groups(network: Network, by: str | None) -> tuple[Ints, list[str]]:
    """Agents with no value form a last group, which has no label."""
    if by is None:
        return np.zeros(network.size, np.int32), []
    places, values = pd.factorize(column(network, by, option("by")), sort=True)
    if len(values) > _MOST_GROUPS:
        raise InputError(
            f"{option('by')}: {by!r} has {len(values):,} values; take a column with at most "
            f"{_MOST_GROUPS}."
        )
    labels = [folded(each) if isinstance(each, np.bool_ | bool) else str(each) for each in values]
    return np.where(places < 0, len(values), places).astype(np.int32), labels


def _without_times(observed: Observed) -> Intervals:
    final, adopted = observed.exposure(A, 1), observed.periods[A] < NEVER
    unprompted = adopted & (final == 0)
    ends = np.full((2, 2, len(final)), np.nan)
    ends[:, 0] = np.where(adopted, 0, final), np.where(adopted, final, np.inf)
    ends[:, 0, unprompted] = np.nan
    return Intervals(ends[0], ends[1], unprompted[np.newaxis], np.zeros((1, len(final)), np.bool_))


def _completed(ranges: Floats, opinions: int) -> Floats:
    ranges = np.where(np.isnan(ranges), ranges[-1], ranges)
    if np.isnan(ranges[-1, 0]).any():
        raise InputError(
            "Nobody adopted after one of their speakers, so the data say nothing of thresholds. "
            f"Check the times, and {option('directed')}."
        )
    if np.isnan(ranges[-1, 1]).any():
        ranges[:, 1] = ranges[:, 0]
        few = f"Fewer than {PARAMS.least_adopters} agents show the threshold for a second opinion"
        if opinions > 1:
            log.warning(f"{few}, so f2 is taken to be like f1.")
    return ranges


def _stated(spans: Floats) -> dict[str, str]:
    named = zip(_THRESHOLDS, spans, strict=True)
    return {name: f"{low:.0f}%..{high:.0f}%" for name, (low, high) in named}


def _skill(observed: Observed, opinions: tuple[int, ...], is_timed: bool) -> dict[str, Any] | None:
    skill = skill_of(observed, opinions) if is_timed else None
    if skill is None:
        log.warning("There are too few periods to hold some out, so the ranges are untested.")
        return None
    gain = skill.auc - skill.auc_without_network
    rewired = against_rewired(observed, len(opinions))
    if not rewired.is_beyond_chance:
        log.warning(
            "These ties explain adoption no better than rewired ones with the same degrees and "
            "communities, so the data show no influence. Do not rest a plan on these ranges alone."
        )
    return {
        "beyond_chance": rewired.is_beyond_chance,
        "auc_real": round(rewired.auc, 4),
        "auc_rewired": round(rewired.auc_rewired, 4),
        "communities": rewired.communities,
        "auc": round(skill.auc, 4),
        "auc_without_network": round(skill.auc_without_network, 4),
        "gain": round(gain / max(1 - skill.auc_without_network, 1e-9), 4),
        "adoptions": skill.adoptions,
        "periods": skill.periods,
    }


def _replay(found: Hindcast, times: list[str]) -> dict[str, Any]:
    means, (lows, highs) = found.replayed.mean(axis=0), found.band

    def figures(period: int) -> dict[str, float]:
        return {
            "observed": int(found.observed[period]),
            "replayed": round(float(means[period]), 1),
            "low": int(lows[period]),
            "high": int(highs[period]),
        }

    if found.differs:
        worst = int(abs(found.gaps).argmax())
        log.warning(
            f"Replayed from the first period, these thresholds give {means[worst]:,.0f} adoptions "
            f"by period {times[worst]}, but {found.observed[worst]:,} were observed. A plan that "
            f"uses them may expect too {'little' if found.gaps[worst] < 0 else 'much'} spread."
        )
    shown = np.unique(np.linspace(0, len(times) - 1, _MOST_REPLAY_ROWS).round().astype(int))
    rows = [{"period": times[period]} | figures(period) for period in shown]
    return figures(-1) | {"differs": found.differs, "by_period": rows}


def _warn_of_the_unsurveyed(instance: Instance, directed: str | None) -> None:
    is_heard, hears = (ties.degrees.any(axis=0) for ties in (instance.listeners, instance.speakers))
    silent, tied = int((is_heard & ~hears).sum()), int((is_heard | hears).sum())
    if directed is not None and silent > _MANY * tied:
        log.warning(
            f"{silent:,} of {counted(tied, 'agent')} with ties are named by others and name "
            "nobody. They may not have been surveyed, and count as hearing nothing, so no "
            "threshold can explain their adoption. "
            f"If ties work both ways, drop {option('directed')}."
        )


def _warn_of_misfits(unprompted: int, late: int, followers: int) -> None:
    if unprompted > _MANY * followers:
        log.warning(
            f"{unprompted:,} of {counted(followers, 'later adopter')} had no speaker who adopted "
            "before them. No threshold explains that, so the fit leaves them out."
        )
    if late > _MANY * followers:
        log.warning(
            f"{late:,} of {counted(followers, 'later adopter')} adopted later than their "
            "neighbours can explain. We assume that they met their threshold earlier, and waited."
        )


def _toml(types: Mapping[str, Any]) -> str:
    def quoted(text: str) -> str:
        return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")

    tables = {f"types.{quoted(name)}": kind for name, kind in types.get("types", {}).items()}
    by = f"column = {quoted(types['column'])}\n" if tables else ""
    blocks = [f"{by}shift = {types['shift']}  # points by which all may be off together\n"]
    if "warning" in types:
        blocks[0] += f"warning = {quoted(types['warning'])}\n"
    for name, kind in (tables | {"default": types["default"]}).items():
        ranges = ", ".join(f'{key} = "{span}"' for key, span in kind["thresholds"].items())
        blocks.append(f"[{name}]\nthresholds = {{ {ranges} }}\n")
    return "\n".join(blocks)
