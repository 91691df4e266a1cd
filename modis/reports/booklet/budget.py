"""The chapter on the budget: what each alternative costs, and revenue by tax."""

from modis.analyses.national_accounts.budget import COST_NOTE, DIRECT, FULL, INDIRECT, Costs
from modis.analyses.national_accounts.lines import VALUE, Statement
from modis.reports.booklet.comparison import Comparison, Line
from modis.reports.booklet.frame import Frame
from modis.reports.booklet.overview import Chapter
from modis.reports.formats.document import Bars, Block, Row, Section, Series, Table


def the_budget(frame: Frame, costs: Costs, budget: Statement) -> Chapter:
    """Of very many alternatives, revenue and spending are left to the accounts."""
    blocks: list[Block] = list(budget.defaults)
    paths: list[Table] = []
    if len(frame.names) > 1:
        table, paths = Comparison(
            frame, "Cost to the budget", _costs(frame, costs), frame.at_current, COST_NOTE, True
        ).tables()
        blocks += [table] if frame.many else [table, _bars(frame, costs)]
    if not frame.many:
        rows = [
            Row(
                line.label,
                indent=int(bool(line.group)),
                style="total" if line.total else "plain",
                decimals=frame.decimals,
            )
            for line in budget.lines
        ]
        levels = [line.amount[VALUE, 1:] for line in budget.lines]
        lines: list[Line] = list(zip(rows, levels, strict=True))
        blocks.append(Comparison(frame, "Revenue and spending", lines, frame.at_current, budget.note).tables()[0])
        if len(frame.names) > 1:
            lines = [(row, own - own[:, :1]) for row, own in zip(rows, levels, strict=True)]
            title = "Differences in revenue and spending"
            blocks.append(Comparison(frame, title, lines, frame.at_current, differences=True).tables()[0])
    return Section("The budget", blocks), paths


def _costs(frame: Frame, costs: Costs) -> list[Line]:
    places = frame.decimals
    return [
        (Row(DIRECT, style="total", decimals=places), costs.direct),
        *((Row(label, indent=1, decimals=places), cost) for label, cost in costs.by_measure.items()),
        (Row(INDIRECT, decimals=places), costs.after_all_effects - costs.direct),
        (Row(FULL, style="total", decimals=places), costs.after_all_effects),
    ]


def _bars(frame: Frame, costs: Costs) -> Bars:
    series = [
        Series(label, own.sum(axis=0)[1:]) for label, own in ((DIRECT, costs.direct), (FULL, costs.after_all_effects))
    ]
    title = f"Cost to the budget {frame.during(costs.after_all_effects, costs.direct)}"
    return Bars(title, frame.names[1:], series, unit=frame.at_current, decimals=frame.decimals)
