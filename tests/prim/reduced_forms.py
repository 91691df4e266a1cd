"""The reduced forms of PRIM I (appendix II, section 6) and PRIM II (derived from section 3e), written out.

They take a table in PRIM's industries as a frame, and share nothing with the package.
"""

import numpy as np

IMPORT_WEIGHTS = {"0": 0.9, "1": 0.343, "2": 0.304, "3": 0.803, "4": 0.0, "6": 0.861}
VALUE_RATES = {"0": 0.063, "2": 0.079, "3": 0.037}
TAXES = ["TAXES", "SUBSIDIES"]


def stated(digits):
    return {f"d7{j}": d for j, d in IMPORT_WEIGHTS.items() if j in digits} | {
        f"m{j}": m for j, m in VALUE_RATES.items() if j in digits
    }


def random_assumptions(table, digits, seed, count=40):
    """Every given variable, far from its base-year value."""
    random, x = np.random.default_rng(seed), {}

    def around(value):
        return value * random.uniform(0.8, 1.3, count)

    for j in digits:
        x |= {letter + j: around(1) for letter in "NZQ" + ("" if j in "14" else "WL") + ("P" if j in "1456" else "")}
        x[f"D{j}"] = around(table.loc["DEPRECIATION", j])
        taxes = table.loc[TAXES, j].sum()
        if j in "023":
            x[f"m{j}"], x[f"n{j}"] = around(VALUE_RATES[j]), around(taxes / table[j].sum() - VALUE_RATES[j])
        else:
            x[f"T{j}"] = around(taxes)
        if j in "02":
            x[f"r{j}"] = around(0.3)
    x |= {symbol: around(1) for symbol in ("P7", "P8", "P10", "S5")}
    if "0" in digits:
        del x["Q5"]
        x["E5"] = around(table.loc["PROFIT", "5"])
    return x


def prim_1(table, x):
    b, h, volume = _coefficients(table, "123456", x)
    capital = x["D2"] / volume["2"]
    p = {"1": x["P1"], "3": x["P8"], "4": x["P4"], "5": x["P5"], "6": x["P6"]}
    p["2"] = (
        sum(b.loc[i, "2"] * p[i] for i in "13456")
        + b.loc["IMPORTS", "2"] * x["Q2"]
        + x["n2"]
        + IMPORT_WEIGHTS["2"] * capital * x["P10"]
        + h["2"] * x["L2"] * x["W2"] / volume["2"] / (1 - x["r2"])
    ) / (1 - x["m2"] - (1 - IMPORT_WEIGHTS["2"]) * capital)
    return _rest(table, "123456", x, p, p["2"])


def prim_2(table, x):
    """P0 = A0 + B0 P2 and P2 = A2 + B2 P0, solved jointly; then Q5 from shipping's account."""
    b, h, volume = _coefficients(table, "0123456", x)
    p = {"1": x["P1"], "3": x["P8"], "4": x["P4"], "5": x["P5"], "6": x["P6"]}
    capital = {j: x[f"D{j}"] / volume[j] for j in "02"}
    known = {
        j: sum(b.loc[i, j] * p[i] for i in "13456")
        + b.loc["IMPORTS", j] * x[f"Q{j}"]
        + x[f"n{j}"]
        + h[j] * x[f"L{j}"] * x[f"W{j}"] / volume[j] / (1 - x[f"r{j}"])
        + IMPORT_WEIGHTS[j] * capital[j] * x["P10"]
        for j in "02"
    }
    kept = 1 - x["m0"] - (1 - IMPORT_WEIGHTS["0"]) * capital["0"]
    a0, b0 = known["0"] / kept, b.loc["2", "0"] / kept
    a2 = known["2"] / (1 - x["m2"])
    b2 = (b.loc["0", "2"] + (1 - IMPORT_WEIGHTS["2"]) * capital["2"]) / (1 - x["m2"])
    p["0"], p["2"] = (a0 + b0 * a2) / (1 - b0 * b2), (a2 + a0 * b2) / (1 - b0 * b2)
    fixed = x["T5"] + h["5"] * x["L5"] * x["W5"] + x["E5"] + x["D5"] * x["S5"]
    q5 = (p["5"] - sum(b.loc[i, "5"] * p[i] for i in "012346") - fixed / volume["5"]) / b.loc["IMPORTS", "5"]
    results = _rest(table, "0123456", x | {"Q5": q5}, p, p["0"])
    del results["E5"]
    private, other = table["CONSUMPTION"], table["PUBLIC_AND_CAPITAL"]
    use = private + other
    at_home = sum(use[j] * p[j] for j in p) + use["DUMMY"] * p["2"]
    p11 = (at_home + private["IMPORTS"] * x["P7"] + other["IMPORTS"] * x["P10"]) / use.sum()
    return results | {"Q5": q5, "P11": p11}


def _coefficients(table, digits, x):
    c = table[list(digits)].sum()
    return table[list(digits)] / c, table.loc["WAGES"], {j: c[j] * x[f"N{j}"] * x[f"Z{j}"] for j in digits}


def _rest(table, digits, x, p, home_capital):
    """Every other endogenous variable, once the industries' prices are known."""
    b, h, volume = _coefficients(table, digits, x)
    a = table["CONSUMPTION"] / table["CONSUMPTION"].sum()
    wages = {j: h[j] * x[f"L{j}"] * x[f"W{j}"] for j in digits if j not in "14"}
    y = {f"P{j}": p[j] for j in digits if j in "023"} | {"W": sum(wages.values())}
    y["P9"] = sum(a[j] * p[j] for j in digits) + a["DUMMY"] * p["2"] + a["IMPORTS"] * x["P7"]
    for j in digits:
        y[f"Y{j}"], y[f"B{j}"] = volume[j] * p[j], volume[j] * b.loc["IMPORTS", j] * x[f"Q{j}"]
        y |= {f"Y{i}{j}": volume[j] * b.loc[i, j] * p[i] for i in digits if i != j}
        if j != "5":
            y[f"S{j}"] = IMPORT_WEIGHTS[j] * x["P10"] + (1 - IMPORT_WEIGHTS[j]) * home_capital
        if j in "023":
            y[f"T{j}"] = volume[j] * (x[f"m{j}"] * p[j] + x[f"n{j}"])
        both = x | y
        margin = p[j] - sum(b.loc[i, j] * p[i] for i in digits) - b.loc["IMPORTS", j] * x[f"Q{j}"]
        income = volume[j] * margin - both[f"S{j}"] * x[f"D{j}"] - both[f"T{j}"]
        if j in "02":
            y[f"E{j}"] = x[f"r{j}"] / (1 - x[f"r{j}"]) * wages[j]
        else:
            y[f"J{j}" if j in "14" else f"E{j}"] = income - wages.get(j, 0)
    return y
