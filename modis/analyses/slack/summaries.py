"""The paper's summaries of figures by sector."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from io_tables.table.labels import Floats
from modis.analyses.open_model.coefficients import percent

LABOUR_BOUNDS = {"direct": (9.95, 24.95), "indirect": (4.05, 9.95)}
"""Where the paper's medium and high classes begin, per 100 of output; it classes figures with one decimal."""
_CLASSES = ("low", "medium", "high")
_NOTHING = 1e-9
"""A change per 100 that is smaller than this is rounding, and counts as none."""
_QUANTILES = {"highest": 1, "90%": 0.9, "75%": 0.75, "median": 0.5, "25%": 0.25, "10%": 0.1, "lowest": 0}


def distribution(savings: pd.DataFrame) -> pd.DataFrame:
    """Table 7, from sectors × (alternative, part)."""
    lines = {name: savings.quantile(share) for name, share in _QUANTILES.items()}
    lines |= {
        "sectors with no saving": (savings.abs() <= _NOTHING * savings.abs().to_numpy().max()).sum(),
        "average": savings.mean(),
        "standard deviation": savings.std(ddof=0),
    }
    frame = pd.DataFrame(lines).T
    frame.loc["correlation of direct and indirect"] = [
        correlation(savings[number, "direct"].to_numpy(), savings[number, "indirect"].to_numpy())
        if part == "total"
        else np.nan
        for number, part in savings.columns.tolist()
    ]
    return frame


def correlation(first: Floats, second: Floats) -> float:
    """Over the pairs in which both are known; NaN where either does not vary."""
    pairs = np.array([first, second])[:, np.isfinite(first + second)]
    if pairs.shape[1] < 3 or (np.ptp(pairs, axis=1) <= _NOTHING * np.abs(pairs).max()).any():
        return np.nan
    return float(np.corrcoef(pairs)[0, 1])


def class_bounds(base: pd.DataFrame, is_labour: bool) -> dict[str, tuple[float, ...]]:
    """The paper's bounds for labour; for another input, those that cut the sectors in thirds."""
    return {
        part: bounds if is_labour else tuple(base[part].quantile([1 / 3, 2 / 3]))
        for part, bounds in LABOUR_BOUNDS.items()
    }


def classify(base: pd.DataFrame, bounds: dict[str, tuple[float, ...]]) -> pd.DataFrame:
    """Each sector's class by its indirect and by its direct coefficient."""
    classes = {part: np.array(_CLASSES)[np.searchsorted(bounds[part], base[part])] for part in ("indirect", "direct")}
    return pd.DataFrame(classes, index=base.index)


def class_averages(sectors: pd.DataFrame, classes: pd.DataFrame) -> pd.DataFrame:
    """Table 8: the number of sectors, and the average of each column, by (indirect, direct) class."""
    members = dict(_members(classes))
    frame = pd.DataFrame({key: sectors[inside].mean() for key, inside in members.items()}).T
    frame.insert(0, ("base", "sectors"), [inside.sum() for inside in members.values()])
    return frame.rename_axis(["indirect", "direct"])


def class_deviations(savings: pd.DataFrame, classes: pd.DataFrame) -> pd.DataFrame:
    """Table 9: √n (class average − average) / σ, with σ the standard deviation over all sectors."""
    spread = savings.std(ddof=0)
    spread = spread.where(spread > _NOTHING * savings.abs().to_numpy().max())
    lines = {
        key: np.sqrt(inside.sum()) * (savings[inside].mean() - savings.mean()) / spread
        for key, inside in _members(classes)
    }
    return pd.DataFrame(lines).T.rename_axis(["indirect", "direct"]).iloc[:-1]


def _members(classes: pd.DataFrame) -> Iterator[tuple[tuple[str, str], np.ndarray]]:
    for indirect in (*_CLASSES[::-1], "all"):
        for direct in (*_CLASSES[::-1], "all"):
            inside = (classes["indirect"].eq(indirect) | (indirect == "all")) & (
                classes["direct"].eq(direct) | (direct == "all")
            )
            if inside.any():
                yield (indirect, direct), inside.to_numpy()


def delivery_summary(base: Floats, change: Floats) -> dict[str, float]:
    """One column of tables 12, 14 and 16, from intermediate deliveries per 100 of final deliveries."""
    lines = {
        "intermediate deliveries": base.sum(),
        "intermediate deliveries, per sector": base.mean(),
        "intermediate deliveries, standard deviation": base.std(),
    }
    for name, part in (("increases", change[change > _NOTHING]), ("decreases", change[change < -_NOTHING])):
        lines[name] = part.sum()
        lines[f"{name}, number of sectors"] = part.size
        lines[f"{name}, per sector"] = part.mean() if part.size else np.nan
    size, spread = np.abs(change), np.sqrt(np.mean(change**2))
    return lines | {
        "absolute changes": size.sum(),
        "absolute changes, per sector": size.mean(),
        "absolute changes, % of the average delivery": float(percent(size.mean(), base.mean())),
        "net change": change.sum(),
        "net change, per sector": change.mean(),
        "root mean square change": spread,
        "root mean square change, % of the average delivery": float(percent(spread, base.mean())),
    }
