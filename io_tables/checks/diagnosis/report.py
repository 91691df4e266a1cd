"""Running every check on a table."""

from collections.abc import Iterator

from io_tables.checks.diagnosis.findings import SEVERITIES, Diagnosis, Finding, Severity
from io_tables.checks.diagnosis.oddities import check_empty, check_roles, check_signs
from io_tables.checks.diagnosis.totals import check_totals
from io_tables.checks.gaps import Gaps, gap_listing, without_dust
from io_tables.checks.mixups import TRANSPOSED, looks_transposed, subtotals
from io_tables.checks.productivity import faults
from io_tables.checks.remarks import lacking_in_final_uses
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, USE_ROLES
from io_tables.table.rounding import figure, sentence


def diagnose(table: Table) -> Diagnosis:
    """Check the table's layout, balance, productivity, published totals, empty sectors and signs.

    It is `usable` exactly when a model can be built on it without `accept_imbalance`.
    """
    given, (table, gaps) = table, without_dust(table)
    layout = list(_check_layout(table, gaps))
    findings = [
        *layout,
        *_check_balance(table, gaps, explained=bool(layout)),
        *_check_productivity(table),
        *check_totals(given),
        *(Finding("note", "dust", note) for note in table.notes[len(given.notes) :]),
        *check_empty(table),
        *check_signs(table),
        *check_roles(table),
    ]
    return Diagnosis(_summary(given), tuple(sorted(findings, key=lambda found: SEVERITIES.index(found.severity))))


def _summary(table: Table) -> str:
    from_uses = table.block(ACCOUNT_ROLES, FINAL_ROLES).sum() - table.block("import", USE_ROLES).sum()
    from_incomes = table.block(ACCOUNT_ROLES[2:], USE_ROLES).sum()
    counts = (
        f"Sectors: {len(table.sectors)}. Import rows: {len(table.rows.where('import'))}. "
        f"Final uses: {len(table.columns.where(*FINAL_ROLES))}."
    )
    sums = (
        f"Output: {figure(table.output.sum())}. GDP: {figure(from_uses)} from final uses, "
        f"{figure(from_incomes)} from incomes and taxes."
    )
    year = str(table.year or "")
    heading = "; ".join(filter(None, [table.title, "" if year in table.title else year, table.unit]))
    found = lacking_in_final_uses(table)
    return "\n".join(filter(None, [heading, counts, sums, *(note for note in table.notes if note not in found)]))


def _check_layout(table: Table, gaps: Gaps) -> Iterator[Finding]:
    severity: Severity = "error" if gaps.large.size else "warning"
    for subtotal in subtotals(table):
        yield Finding(severity, "subtotal", sentence(str(subtotal)), (subtotal.code,))
    if gaps.visible.size and looks_transposed(table):
        yield Finding(severity, "transposed", sentence(TRANSPOSED))


def _check_balance(table: Table, gaps: Gaps, *, explained: bool) -> Iterator[Finding]:
    if gaps.large.size:
        advice = (
            "Correct the cells, scale them with `modis balance`, or book the gaps as inventory change with "
            "--accept-imbalance on the command that imports or uses the table."
        )
        message = (
            f"Column and row totals differ by more than rounding in {gaps.large.size} of {len(table.sectors)} sectors. "
        ) + ("Mend the error above first." if explained else advice)
        details = tuple(_gap_line(table, gaps, sector) for sector in gaps.large)
        yield Finding("error", "imbalance", message, table.rows.take(gaps.large).codes, details)
    if (small := gaps.small).size:
        message = (
            f"Column and row totals differ within rounding in {small.size} of {len(table.sectors)} sectors, most in "
            f"{gap_listing(table, gaps, small[:1])}. A model books these gaps as inventory change."
        )
        yield Finding("note", "rounding", message, table.rows.take(small).codes)


def _gap_line(table: Table, gaps: Gaps, sector: int) -> str:
    code, name, output, gap = table.sectors[sector], table.rows.names[sector], table.output[sector], gaps.values[sector]
    share = f" ({100 * abs(gap / output):.3g}% of output)" if output else ""
    label = code if name == code else f"{code} ({name})"
    return f"{label}: column {output:,.10g}, row {output - gap:,.10g}, gap {figure(gap)}{share}"


def _check_productivity(table: Table) -> Iterator[Finding]:
    for codes, message in faults(table):
        yield Finding("error", "unproductive", sentence(message), codes)
