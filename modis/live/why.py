"""Why a key figure moved: the split of `modis explain`, in a sentence and a chart."""

from dataclasses import replace

from modis.analyses.causes.explain import choose_ends, split_difference
from modis.analyses.responses import responses_on
from modis.engine import Model
from modis.live.answer import Question, pair_of, signed
from modis.reports.explanation import waterfalls
from modis.reports.formats.document import Waterfall
from modis.reports.formats.page import as_fragment

MOST_STEPS = 5
_IN_MONEY = ("government", "trade")
_SUFFIXES = {"per cent": "%", "percentage points": " points"}


def why(model: Model, question: Question) -> dict[str, str]:
    """`other` is the other way to split it, which a model with responses has."""
    pair, year = pair_of(model, question)
    key, remark = _explainable(model, question.figure)
    start, end = choose_ends(pair, pair.names[-1], None, pair.years[year], None)
    split = split_difference(start, end, [key], question.by)
    relative = split.figures.each[0].kind != "share" and not key.startswith(_IN_MONEY)
    what = f"difference from {start.name}" if len(pair) > 1 else f"change since {start.year or 'the base year'}"
    if not (chart := next(waterfalls(split, percent=relative), None)):
        return {"reason": f"{remark}There is no {what}.", "chart": "", "other": ""}
    other = "assumption" if question.by == "response" else "response" if responses_on(pair.assumptions) else ""
    return {"reason": remark + _sentence(chart, what), "chart": as_fragment(_shortened(chart)), "other": other}


def _explainable(model: Model, code: str) -> tuple[str, str]:
    """The result that stands for a key figure, and a remark if it is only the nearest that the engine has."""
    base, jobs = model.structure.base, model.structure.employment
    if code == "employment" and jobs.size:
        return f"extra:{base.extra_rows.codes[jobs[0]]}", ""
    if code == "current_balance":
        return "trade_balance", "This is for the trade balance, the part of it that can be split. "
    if code.startswith("government") and code.endswith("_share"):
        return code.removesuffix("_share"), "This is for the amount. "
    return code, ""


def _sentence(chart: Waterfall, what: str) -> str:
    """The steps come with the largest first, and those that go against the whole last."""
    parts = [f"{name} ({signed(size, chart.decimals)}{_SUFFIXES.get(chart.unit, '')})" for name, size in chart.steps]
    whole = sum(size for _, size in chart.steps)
    against = [
        part for part, (_, size) in zip(parts, chart.steps, strict=True) if round(size, chart.decimals) * whole < 0
    ]
    sentence = f"{'The largest part' if parts[1:] else 'All'} of the {what} is due to {parts[0]}."
    return sentence + (f" The strongest pull the other way is {against[0]}." if against else "")


def _shortened(chart: Waterfall) -> Waterfall:
    if len(chart.steps) <= MOST_STEPS:
        return chart
    kept = sorted(chart.steps, key=lambda step: -abs(step[1]))[: MOST_STEPS - 1]
    rest = [size for name, size in chart.steps if (name, size) not in kept]
    return replace(chart, steps=[*(step for step in chart.steps if step in kept), (f"{len(rest)} others", sum(rest))])
