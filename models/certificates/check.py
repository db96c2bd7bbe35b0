"""Checks a ceedopt certificate: a proof that no schedule of a dispatch case has a value under a bound.

    pip install python-flint
    python check.py FILE.zip

Exits with 0 if the claim is proved, 1 if it is not, and 2 if the file cannot be read. Needs Python 3.11.

The case and the claim say what is proved. The proof only gives cuts and prices, and any of those lead to a
true bound. Outputs are whole numbers of 1/GRID MW, with every limit rounded so as to allow more. Costs are
`arb` balls, which hold the true value; a comparison of balls is true only if it holds for all their points.
"""

import csv
import hashlib
import io
import json
import math
import re
import sys
import time
import tomllib
import zipfile
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import compress, pairwise
from operator import mul
from pathlib import Path
from typing import IO, Any, NamedTuple

from flint import arb, ctx, fmpq

FORMAT = 1
GRID = 2**44  # steps in one MW
STEP = arb(1 / GRID)
SCALE = 2**128  # steps in one unit of the objective, along a path
BITS, BLOCK = 128, 4096  # the precision of a ball, and the length of a bit set
FEW_TRIES = 6  # paths tried for a leaf before sums of tolls are ranked, which takes a while
# The bound also holds for schedules that miss the balance, ramps, reserve or PV cap by this many MW. So it
# makes no difference whether a case's sums were formed in decimals or in doubles.
LEEWAY = Fraction(1, 10**10)
# Limits on a file. A larger member than MOST_TABLE_BYTES must be the proof, and not pack over MOST_RATIO.
MOST_TABLE_BYTES, MOST_PROOF_BYTES, MOST_RATIO, MOST_LINE_BYTES = 2**24, 2**33, 100, 2**20
MOST_OUTPUTS, MOST_LOSSY_UNITS, MOST_VALVE_POINTS, MOST_TOTALS = 1_500_000, 500, 100_000, 2**16
MOST_DEPTH, MOST_INTERVALS, MOST_CELLS, MOST_KNOTS = 10_000, 50_000_000, 2**16, 1000

Row = dict[str, Any]
Exact = Fraction | int
Box = tuple[list[int], list[int]]  # every axis's low end, and every axis's high end


class Unreadable(Exception):
    """The file is damaged, too large or outside the format."""


class Unproved(Exception):
    """A step of the proof does not hold."""


def require(condition: object, complaint: str, error: type[Exception] = Unreadable) -> None:
    if not condition:
        raise error(complaint)


def ball(number: Exact) -> Any:
    return arb(fmpq(number.numerator, number.denominator))


def down(mw: Exact | float) -> int:
    return math.floor(mw * GRID)


def up(mw: Exact | float) -> int:
    return math.ceil(mw * GRID)


# ---- The case: only what `ceedopt export` writes is read, and all else is refused ----

EMISSION = ("em_const", "em_lin", "em_quad", "em_cubic", "em_exp_amp")
COST = ("cost_const", "cost_lin", "cost_quad", "cost_cubic", "valve_amp", "valve_freq")
OF_UNIT = ("ramp_up", "ramp_down", "p_initial", "emission_price")
PRICES = ("price_per_mwh", "surplus_price_per_mwh", "shortfall_price_per_mwh")
# For each table: its column of names, its required columns, and the defaults of the others.
TABLES: dict[str, tuple[str, tuple[str, ...], Row]] = {
    "units": (
        "unit",
        ("p_min", "p_max", *COST[:3]),
        dict.fromkeys((*COST[3:], *EMISSION, "em_exp_rate"), 0)
        | dict.fromkeys((*OF_UNIT, "fuel", "segment"))
        | {"zones": ()},
    ),
    "periods": (
        "period",
        ("demand_mw",),
        {"hours": 1, "temperature_c": 25, "wind_actual_mw": None}
        | dict.fromkeys(("irradiance_w_m2", "wind_speed_m_s", "reserve_mw"), 0),
    ),
    "pv": ("plant", ("rated_mw", PRICES[0]), {"temp_coeff": 0}),
    "wind": ("farm", ("rated_mw", "cut_in", "rated_speed", "cut_out", PRICES[0]), {PRICES[2]: 0}),
    "curtailable": ("plant", ("rated_mw",), {"available_mw": None, **dict.fromkeys(PRICES, 0)}),
}
SETTINGS = {"pv_cap_fraction": None, "pv_unused_price": 0, "emission_price": None, "reserve_fraction": 0}
REMARKS = ("source", "emission_unit", "notes", "assumed", "corrected")
CLAIM_KEYS = ("case", "objective", "weight", "penalty", "lower_bound")
MEMBERS = {"claim.json", "proof.txt", "schedule.csv", "check.py", "case/", "case/case.toml"}
MEMBERS |= {f"case/{table}.csv" for table in (*TABLES, "loss_b", "loss_b0", "loss_b00")}
NUMBER = r"-?(?:0|[1-9][0-9]{0,39})(?:\.[0-9]{1,40})?(?:e[-+]?[0-9]{1,3})?"
ZONE = re.compile(rf"({NUMBER})-({NUMBER})|\[({NUMBER}) ({NUMBER})]")
# ceedopt gives some names a meaning, such as a last row called Total or a plant's column called load_mw.
NAME = re.compile(r"(?!grand|total|sum|source|note|period)[a-z0-9]+(?:[ _.-][a-z0-9]+)*", re.I | re.A)
PLANT_NAME = re.compile("(?:[CSW]|PV)[0-9]+")
NOT_NEGATIVE = re.compile("ramp.*|emission_price|.*_mw|irradiance.*|wind_speed.*|cut_in|.*_fraction")


def number(text: str, place: str) -> Fraction:
    """A decimal, exactly. It must be the shortest for its double, so that both order numbers alike."""
    is_plain = re.fullmatch(NUMBER, text) and abs(float(text)) <= 1e15
    require(is_plain, f"{place}: {text[:40]!a} is not a plain decimal of at most 1e15")
    require(Decimal(text) == Decimal(repr(float(text))), f"{place}: {text} has more digits than a double")
    value = Fraction(text)
    require(value >= 0 or not NOT_NEGATIVE.fullmatch(place.rpartition(", ")[2]), f"{place} is negative")
    return value


def read_cell(text: str, column: str, place: str, may_be_none: bool) -> Any:
    if column in ("fuel", "segment"):
        require(not text or NAME.fullmatch(text), f"{place}: {text[:40]!a} is not a plain name")
        return text
    if column == "zones":
        found = [ZONE.fullmatch(zone) for zone in text.split(";") if text]
        require(all(found), f"{place}: {text[:40]!a} is not a list of zones")
        return tuple(sorted(tuple(number(e, place) for e in zone.groups() if e) for zone in found if zone))
    return None if may_be_none and text == "none" else number(text, place)


def read_rows(text: str) -> list[list[str]]:
    return list(csv.reader(io.StringIO(text, newline=""), quoting=csv.QUOTE_NONE))


def read_table(files: dict[str, str], title: str, extra: Sequence[str] = ()) -> list[Row]:
    name, (key, required, defaults) = f"case/{title}.csv", TABLES[title]
    if name not in files:
        return []
    lines, defaults = read_rows(files[name]), defaults | dict.fromkeys(extra)
    require(len(lines) > 1, f"{name} has no rows")
    header, rows = lines[0], []
    require(header[:1] == [key], f"{name} must start with `{key},` as `ceedopt export` writes it")
    require(len(set(header)) == len(header), f"{name} has a column twice")
    for column in (*header[1:], *required):
        require(column in defaults or column in required, f"{name}: the format has no column {column[:40]!a}")
        require(column in header, f"{name} lacks the column {column}")
    for line, cells in enumerate(lines[1:], 2):
        require(len(cells) == len(header), f"{name}, row {line} has {len(cells)} cells, not {len(header)}")
        require(NAME.fullmatch(cells[0]), f"{name}, row {line}: {cells[0][:40]!a} is not a plain name")
        given = {
            column: read_cell(text, column, f"{name}, row {line}, {column}", defaults.get(column, 0) is None)
            for column, text in zip(header[1:], cells[1:], strict=True)
        }
        rows.append(defaults | given | {"name": cells[0]})
    return rows


def read_matrix(files: dict[str, str], title: str, height: int, width: int) -> list[list[Fraction]]:
    name = f"case/{title}.csv"
    rows = read_rows(files.get(name, ""))
    is_whole = len(rows) == height and all(len(row) == width for row in rows)
    require(is_whole or name not in files, f"{name} is not {height} by {width}")
    return [[number(text, name) for text in row] for row in rows]


def numbers_of(unit: list[Row]) -> tuple[object, ...]:
    """Equal for units that differ only in their names."""
    return tuple(tuple((row | {"name": None}).items()) for row in unit)


def read_units(rows: list[Row]) -> list[list[Row]]:
    """Each unit's rows, one for each fuel."""
    units: list[list[Row]] = []
    for row in rows:
        owner, last = f"unit {row['name']}", units[-1][-1] if units else {}
        if last.get("name") == row["name"]:
            joins = last["p_max"] == row["p_min"] and (row["fuel"] is None) != (row["segment"] is None)
            require(joins and all(row[c] == last[c] for c in (*OF_UNIT, "zones")), f"{owner}: its rows clash")
            units[-1].append(row)
        else:
            units.append([row])
        require(row["p_min"] <= row["p_max"], f"{owner}: p_min is above p_max")
        apart = all(a[1] <= b[0] for a, b in pairwise(row["zones"])) and len(row["zones"]) <= 100
        require(apart and all(a < b for a, b in row["zones"]), f"{owner}: its zones overlap or are too many")
        exponent = max(row["em_exp_rate"] * row["p_min"], row["em_exp_rate"] * row["p_max"])
        require(exponent <= 300 or not row["em_exp_amp"], f"{owner}: em_exp_rate makes an exponent over 300")
        require(len(units[-1]) <= 100, f"{owner} has too many fuels")
    distinct = [row for unit in {numbers_of(unit): unit for unit in units}.values() for row in unit]
    turns = sum(abs(r["valve_freq"]) * (r["p_max"] - r["p_min"]) for r in distinct if r["valve_amp"])
    require(turns <= math.pi * MOST_VALVE_POINTS, f"the units have over {MOST_VALVE_POINTS} valve points")
    return units


class Case:
    """The tables and settings, as exact fractions."""

    def __init__(self, files: dict[str, str]) -> None:
        given = tomllib.loads(files.get("case/case.toml", ""), parse_float=Decimal)
        require(str(given.pop("format", 1)) in ("1", "2"), "case/case.toml: the case's format is not 1 or 2")
        self.settings: Row = dict(SETTINGS)
        for key in given.keys() - REMARKS:
            is_known = key in SETTINGS and type(given[key]) in (int, Decimal)
            require(is_known, f"case/case.toml: {key[:40]!a} is not one of its numbers")
            self.settings[key] = number(str(given[key]).lower(), f"case/case.toml, {key}")
        self.units = read_units(read_table(files, "units"))
        self.pv, self.wind, self.plants = (read_table(files, t) for t in ("pv", "wind", "curtailable"))
        by_period = [f"{plant['name']}_{c}" for plant in self.plants for c in ("mw", "rated_mw", *PRICES)]
        self.periods = read_table(files, "periods", by_period)
        sources = *(unit[0] for unit in self.units), *self.pv, *self.wind, *self.plants
        self.names, fraction = [row["name"] for row in sources], self.settings["reserve_fraction"]
        require(self.units and self.periods, "the case needs units.csv and periods.csv")
        require(len(self.names) * len(self.periods) <= MOST_OUTPUTS, "the case has too many outputs")
        require(len(set(self.names)) == len(self.names), "two of the case's sources have one name")
        require(all(PLANT_NAME.fullmatch(p["name"]) for p in self.plants), "a plant is not named as C1 is")
        require(all(w["cut_in"] < w["rated_speed"] <= w["cut_out"] for w in self.wind), "wind speeds clash")
        for count, period in enumerate(self.periods, 1):
            require(period["name"] == str(count), "the periods are not named 1, 2, 3 and so on")
            require(period["hours"] > 0, f"period {count}: hours must be above 0")
            require(not (period["reserve_mw"] and fraction), "the reserve is given twice")
            period["reserve_mw"] += fraction * period["demand_mw"]
        count = len(self.units)
        self.b = read_matrix(files, "loss_b", count, count)
        self.b0 = (read_matrix(files, "loss_b0", 1, count) or [[Fraction(0)] * count])[0]
        self.b00 = sum(row[0] for row in read_matrix(files, "loss_b00", 1, 1))
        self.b = self.b if any(map(any, self.b)) else []
        require(len(self.b) <= MOST_LOSSY_UNITS, f"B has more than {MOST_LOSSY_UNITS} rows")

    def switches(self, period: Row) -> list[tuple[Fraction, Fraction, Fraction]]:
        """For each PV plant and then each wind farm: its MW when on, and its cost per hour off and on."""
        found, speed, actual = [], period["wind_speed_m_s"], period["wind_actual_mw"]
        for plant in self.pv:
            heat = 1 + plant["temp_coeff"] * (period["temperature_c"] - 25)
            require(heat >= 0, f"plant {plant['name']}: temp_coeff makes its output negative")
            mw = plant["rated_mw"] * period["irradiance_w_m2"] / 1000 * heat
            found.append((mw, mw * self.settings["pv_unused_price"], mw * plant["price_per_mwh"]))
        for farm in self.wind:
            share = min(1, (speed - farm["cut_in"]) / (farm["rated_speed"] - farm["cut_in"]))
            mw = farm["rated_mw"] * (share if farm["cut_in"] <= speed < farm["cut_out"] else 0)
            missing = 0 if actual is None else max(0, mw - actual)
            found.append((mw, Fraction(0), mw * farm["price_per_mwh"] + missing * farm[PRICES[2]]))
        return found

    def over_pv_cap(self, period: Row, pv_mw: Exact) -> Exact:
        cap = self.settings["pv_cap_fraction"]
        return 0 if cap is None else max(0, pv_mw - cap * period["demand_mw"])

    def known_plants(self, period: Row) -> Iterator[tuple[Fraction, Fraction, Fraction]]:
        """For each curtailable plant: its most MW, its cost per hour at 0 MW, and its cost per MWh."""
        for plant in self.plants:
            own = [period[f"{plant['name']}_{column}"] for column in ("mw", *PRICES)]
            usual = [plant[column] for column in ("available_mw", *PRICES)]
            most, price, surplus, short = (b if a is None else a for a, b in zip(own, usual, strict=True))
            require(most is not None, f"plant {plant['name']}: its available power is not given")
            require(min(surplus, short) >= 0, f"plant {plant['name']}: a price of a miss is negative")
            yield most, surplus * most, price - surplus


# ---- The objective, and the least of one source's cost less a price times its output ----


class Curve:
    """c0 + c1·x + c2·x² + c3·x³ + exp_amp·exp(rate·x) + sine_amp·sin(freq·(x − origin)), in balls."""

    def __init__(self, powers: Sequence[Any], exp: Sequence[Any] = (), sine: Sequence[Any] = ()) -> None:
        self.powers, self.exp, self.sine = powers, exp, sine

    def at(self, x: Any) -> tuple[Any, Any, Any]:
        """The value, the slope and the second derivative."""
        c0, c1, c2, c3 = self.powers
        inner = c2 + (cubic := c3 * x)
        middle = c1 + inner * x
        value, slope, bend = c0 + middle * x, middle + (inner + cubic) * x, 2 * inner + 4 * cubic
        if self.exp:
            amp, rate = self.exp
            term = amp * (rate * x).exp()
            value, slope, bend = value + term, slope + rate * term, bend + rate * rate * term
        if self.sine:
            amp, freq, origin = self.sine
            sin, cos = (freq * (x - origin)).sin_cos()
            value, slope, bend = value + amp * sin, slope + amp * freq * cos, bend - amp * freq * freq * sin
        return value, slope, bend

    def bend(self, x: Any) -> Any:
        """The second derivative alone, which is much quicker."""
        bend = 2 * self.powers[2] + 6 * self.powers[3] * x
        if self.exp:
            amp, rate = self.exp
            bend += amp * rate * rate * (rate * x).exp()
        if self.sine:
            amp, freq, origin = self.sine
            bend -= amp * freq * freq * (freq * (x - origin)).sin()
        return bend


def fuel_curve(row: Row, on_cost: Exact, on_emission: Any, sign: int) -> Curve:
    """One fuel under the objective, with sign·sin for |sin|. The true curve is the higher of the two."""
    powers = [ball(on_cost * row[COST[k]]) + on_emission * ball(row[EMISSION[k]]) for k in range(4)]
    exp = (on_emission * ball(row["em_exp_amp"]), ball(row["em_exp_rate"]))
    sine = (ball(sign * on_cost * abs(row["valve_amp"])), ball(abs(row["valve_freq"])), ball(row["p_min"]))
    return Curve(powers, () if exp[0] == 0 else exp, () if sine[0] == 0 else sine)


def fuel_value(row: Row, on_cost: Exact, on_emission: Any, mw: Exact) -> Any:
    plus, minus = (fuel_curve(row, on_cost, on_emission, sign).at(ball(mw))[0] for sign in (1, -1))
    return plus.max(minus)


class Objective:
    """on_cost·cost + Σ on_emission[i]·emission of unit i."""

    def __init__(self, case: Case, claim: Row) -> None:
        name, weight, penalty = claim["objective"], claim.get("weight"), claim.get("penalty")
        require(name in ("cost", "emission", "combined"), "claim.json: the objective is unknown")
        require((name == "combined") == (penalty is not None), "claim.json: only combined has a penalty")
        require(name == "combined" or weight is None, "claim.json: only combined has a weight")
        emits = [any(row[column] for row in unit for column in EMISSION) for unit in case.units]
        require(name == "cost" or any(emits), "the case has no emission, so only the cost objective applies")
        self.on_cost: Exact = int(name != "emission") if weight is None else number(weight, "the weight")
        require(0 <= self.on_cost <= 1, "claim.json: the weight is not from 0 to 1")
        self.words, self.is_rule = name, penalty in ("max-max", "min-max", "max-min", "min-min")
        prices, how = [arb(int(name == "emission"))] * len(emits), ""
        if penalty is not None and self.is_rule:
            ends = penalty.split("-")
            prices = [self._ratio(u, ends) if e else arb(0) for u, e in zip(case.units, emits, strict=True)]
            how = f"its fuel cost at p_{ends[0]} over its emission at p_{ends[1]} ({penalty})"
        elif penalty == "unit-prices":
            own = [unit[0]["emission_price"] for unit in case.units]
            require(all(h is not None for h in compress(own, emits)), "a unit lacks its emission_price")
            prices, how = [ball(price or 0) for price in own], "its own emission_price in units.csv"
        elif penalty is not None:
            require((flat := number(penalty, "the penalty")) >= 0, "the penalty is negative")
            whose = "the case's" if flat == case.settings["emission_price"] else "the claim's"
            prices, how = [ball(flat)] * len(emits), f"{whose} flat price {penalty}"
        if how:
            formula = "cost + " if weight is None else f"{weight} * cost + (1 - {weight}) * "
            self.words += f": {formula}the sum of h * emission, where a unit's h is {how}"
            self.words += "; h = " + ", ".join(f"{float(h):.7g}" for h in prices) if "flat" not in how else ""
        self.on_emission = [price if weight is None else ball(1 - self.on_cost) * price for price in prices]
        self.name, self.has_own_prices = name, penalty == "unit-prices"

    @staticmethod
    def _ratio(unit: list[Row], ends: list[str]) -> Any:
        limits = {"min": (unit[0], unit[0]["p_min"]), "max": (unit[-1], unit[-1]["p_max"])}
        (row, mw), (other_row, other_mw) = limits[ends[0]], limits[ends[1]]
        emission = fuel_value(other_row, 0, arb(1), other_mw)
        require(emission != 0, f"unit {row['name']}: the penalty factor divides by an emission of 0")
        return fuel_value(row, 1, arb(0), mw) / emission


class Arc(NamedTuple):
    """From low to high, the true cost is at least curve − doubt. The curve's bend keeps one sign there,
    but for slivers, which move it less than `doubt` from its tangents if convex, or else from its chords."""

    low: int
    high: int
    curve: Curve
    is_convex: bool = False
    doubt: Any = 0


def cut_into_arcs(curve: Curve, low: int, high: int) -> list[Arc]:
    """Halve the stretch until the sign of the bend is sure, or the wrong sign cannot matter."""
    arcs, waiting, doubt, length = list[Arc](), [(low, high)], arb(0), STEP * (high - low)
    harmless = abs(curve.at(STEP * low)[0]) / 2**42
    for _ in range(100_000):
        if not waiting:
            return [arc._replace(doubt=doubt) for arc in arcs]
        left, right = waiting.pop()
        bend = curve.bend(STEP * arb(left).union(right))
        is_convex = bend > 0
        if not (is_convex or bend <= 0):
            # The slope can turn the wrong way by |bend|·width here, which acts over at most the length.
            harm = bend.abs_upper() * STEP * (right - left) * length
            if right - left > 1 and not harm <= harmless:
                waiting += [((left + right) // 2, right), (left, (left + right) // 2)]
                continue
            doubt, is_convex = doubt + harm, bool(arcs) and arcs[-1].is_convex
        left = arcs.pop().low if arcs and arcs[-1].is_convex == is_convex else left
        arcs.append(Arc(left, right, curve, is_convex))
    raise Unreadable("a curve's second derivative stays too near zero to be signed")


def unit_arcs(unit: list[Row], on_cost: Exact, on_emission: Any) -> Iterator[Arc]:
    """Arcs over every allowed output. Either sign of the sine is valid, so valve points need not be exact."""
    edges = [-math.inf, *(edge for zone in unit[0]["zones"] for edge in zone), math.inf]
    for row in unit:
        curves = [fuel_curve(row, on_cost, on_emission, sign) for sign in (1, -1)]
        freq = float(abs(row["valve_freq"])) if curves[0].sine else 0.0
        count = int(freq * float(row["p_max"] - row["p_min"]) / math.pi)
        valves = [down(row["p_min"]) + down(k * math.pi / freq) for k in range(1, count + 1)]
        for start, end in zip(edges[::2], edges[1::2], strict=True):
            if max(start, row["p_min"]) <= min(end, row["p_max"]):
                low, high = down(max(start, row["p_min"])), up(min(end, row["p_max"]))
                for left, right in pairwise([low, *(mw for mw in valves if low < mw < high), high]):
                    yield from cut_into_arcs(curves[bisect_right(valves, left) % 2], left, right)


def straight_arc(low: Exact, high: Exact, const: Exact, slope: Exact = 0) -> Arc:
    return Arc(down(low), up(high), Curve([ball(const), ball(slope), arb(0), arb(0)]))


def switch_arcs(case: Case, period: Row, on_cost: Exact) -> list[Arc]:
    """Every total that PV within its cap and wind can give, at the cost of the cheapest way to give it."""
    costs: dict[Exact, Exact] = {0: 0}
    for index, (mw, off, on) in enumerate(case.switches(period)):
        earlier, costs = costs, {total: cost + off for total, cost in costs.items()}
        for total, cost in earlier.items():
            if index >= len(case.pv) or case.over_pv_cap(period, total + mw) <= LEEWAY:
                costs[total + mw] = min(cost + on, costs.get(total + mw, cost + on))
        require(len(costs) <= MOST_TOTALS, f"period {period['name']}: PV and wind give too many totals")
    return [straight_arc(total, total, on_cost * cost) for total, cost in costs.items()]


class Axis:
    """One source's allowed outputs and their costs per hour. Where arcs overlap, the cheapest counts."""

    def __init__(self, arcs: list[Arc]) -> None:
        self.arcs = arcs = sorted(arcs, key=lambda arc: arc[:2])
        self._lows, self._highs = [arc.low for arc in arcs], [arc.high for arc in arcs]
        require(arcs and self._highs == sorted(self._highs), "a unit's zones leave it no output")
        self.low, self.high, self._point = arcs[0].low, arcs[-1].high, lru_cache(2**14)(self._evaluate)
        ends = [(self._evaluate(k, arc.low), self._evaluate(k, arc.high)) for k, arc in enumerate(arcs)]
        self._slopes = [(left[2], right[2]) for left, right in ends]
        # Where each arc ends and the next begins, with the costs there: one point if they meet, or else two.
        self._joints = [
            [(a[0], a[1].min(b[1]))] if a[0] == b[0] else [a[:2], b[:2]] for (_, a), (b, _) in pairwise(ends)
        ]

    def _evaluate(self, index: int, output: int) -> tuple[Any, Any, Any, Any]:
        mw, arc = STEP * output, self.arcs[index]
        value, slope, bend = arc.curve.at(mw)
        return mw, value - arc.doubt, slope, bend

    def allowed(self, low: int, high: int) -> tuple[int, int, int, int] | None:
        """The least and the most allowed output in an interval, and the first and the last arc in it."""
        first, last = bisect_left(self._highs, low), bisect_right(self._lows, high) - 1
        if first > last or low > high:
            return None
        return max(low, self._lows[first]), min(high, self._highs[last]), first, last

    def least(self, low: int, high: int, paid: Any) -> Any:
        """A ball whose lower end is under cost − paid·x at every allowed x in the interval, or else None.

        The least is at an arc's end, unless the arc is convex and its slope passes `paid`.
        """
        if (allowed := self.allowed(low, high)) is None:
            return None
        low, high, first, last = allowed
        start, stop = self._point(first, low), self._point(last, high)
        least = (start[1] - paid * start[0]).min(stop[1] - paid * stop[0])
        for joint in self._joints[first:last]:
            for mw, value in joint:
                least = least.min(value - paid * mw)
        for index, arc in enumerate(self.arcs[first : last + 1], first):
            if arc.is_convex:
                left, slope = (low, start[2]) if index == first else (arc.low, self._slopes[index][0])
                right, later = (high, stop[2]) if index == last else (arc.high, self._slopes[index][1])
                if not (paid <= slope or paid >= later):
                    share = float(paid - slope) / (float(later - slope) or 1.0)
                    least = least.min(self._under_tangent(index, left, right, paid, share))
        return least

    def _under_tangent(self, index: int, left: int, right: int, paid: Any, share: float) -> Any:
        """A tangent anywhere on a convex arc gives a bound. Newton's method only picks a good place."""
        width, guess = STEP * (right - left), left + share * (right - left)
        for _ in range(60):
            output = min(max(int(guess), left), right) if left < guess < right else (left + right) // 2
            mw, value, slope, bend = self._evaluate(index, output)
            miss = slope - paid
            step = float(miss) * GRID / (float(bend) or 1.0)
            left, right = (left, output) if miss > 0 else (output, right)
            if abs(step) < 256 or right - left < 2:
                break
            guess = output - step
        return value - paid * mw - abs(miss) * width


# ---- Boxes: one interval for each axis, in one period ----


class Problem:
    """The axes are the units, then all switched PV and wind as one, then the curtailable plants."""

    def __init__(self, case: Case, objective: Objective) -> None:
        self.case, self.objective, units, periods = case, objective, case.units, case.periods
        self.twins: list[tuple[int, int]] = []
        self.shifts: dict[bool, list[Any]] = {}
        on_cost, weights, totals = objective.on_cost, objective.on_emission, 0
        distinct = {numbers_of(unit): (unit, h) for unit, h in zip(units, weights, strict=True)}
        made = {key: Axis(list(unit_arcs(unit, on_cost, h))) for key, (unit, h) in distinct.items()}
        own = [made[numbers_of(unit)] for unit in units]
        self.axes = [list(own) for _ in periods]
        for axes, period in zip(self.axes, periods, strict=True):
            if case.pv or case.wind:
                axes.append(Axis(switch_arcs(case, period, on_cost)))
                require((totals := totals + len(axes[-1].arcs)) <= MOST_OUTPUTS, "PV gives too many totals")
            for most, const, slope in case.known_plants(period):
                axes.append(Axis([straight_arc(0, most, on_cost * const, on_cost * slope)]))
        self.width = len(self.axes[0])

        # ramps[t][i] is the most that unit i can (fall, rise) into period t, and reach[t][i] its interval.
        self.ramps, self.reach = list[list[tuple[int, int]]](), list[list[tuple[int, int]]]()
        starts = [unit[0]["p_initial"] for unit in units]
        spans = [(-math.inf, math.inf) if mw is None else (down(mw), up(mw)) for mw in starts]
        for period in periods:
            self.ramps.append([])
            self.reach.append([])
            for i, (unit, axis) in enumerate(zip(units, own, strict=True)):
                limits = unit[0]["ramp_down"], unit[0]["ramp_up"]
                fall, rise = (math.inf if mw is None else up(mw * period["hours"] + LEEWAY) for mw in limits)
                spans[i] = max(axis.low, spans[i][0] - fall), min(axis.high, spans[i][1] + rise)
                whole = axis.high - axis.low
                self.ramps[-1].append((int(min(fall, whole)), int(min(rise, whole))))
                self.reach[-1].append((int(spans[i][0]), int(spans[i][1])))

        # No unit need count for more reserve than is ever asked. Past its knee it gives up MW for MW.
        asked = max(period["reserve_mw"] for period in periods)
        hourly = [asked if u[0]["ramp_up"] is None else min(asked, u[0]["ramp_up"]) for u in units]
        caps = [min(mw, u[-1]["p_max"] - u[0]["p_min"]) for mw, u in zip(hourly, units, strict=True)]
        self.knees = [up(u[-1]["p_max"] - cap) for u, cap in zip(units, caps, strict=True)] if asked else []
        self.room = [up(sum(caps) - period["reserve_mw"] + LEEWAY) for period in periods]

        # The surplus of supply is exact in steps of 1/(denominator·GRID²) MW. `b` is B plus its transpose.
        demands = [period["demand_mw"] + case.b00 for period in periods]
        entries = (*demands, *case.b0, *(entry for row in case.b for entry in row))
        self.denominator = common = 2 * math.lcm(*{entry.denominator for entry in entries})
        self.demands = [int(demand * common) * GRID**2 for demand in demands]
        self.leeway = up(LEEWAY) * common * GRID
        others = [common * GRID] * (self.width - len(units))
        self.yields = [int((1 - b0) * common) * GRID for b0 in case.b0] + others
        self.b = [[int((x + case.b[j][i]) * common) for j, x in enumerate(r)] for i, r in enumerate(case.b)]
        for name, gain, row in zip(case.names, self.yields, self.b or [[]] * len(units), strict=False):
            lost = sum(max(x * axis.low, x * axis.high) for x, axis in zip(row, own, strict=False))
            require(gain > lost, f"unit {name}: the losses are so heavy that more output can deliver less")

    def kind(self, i: int) -> tuple[object, ...]:
        """Equal for units that are interchangeable: sorting their outputs in every period keeps the value,
        the balance and the reserve, and the ramps too, as no rank moves further than the largest step."""
        unit, objective = self.case.units[i], self.objective
        columns = [*COST] if objective.name != "emission" else []
        columns += [*EMISSION, "em_exp_rate"] if objective.name != "cost" else []
        # A constant counts only against the unit's other fuels, unless it enters the price of emission.
        base = {} if objective.is_rule else {column: unit[0][column] for column in (COST[0], EMISSION[0])}
        curves = tuple(row[c] - base.get(c, 0) for row in unit for c in ("p_min", "p_max", *columns))
        price = unit[0]["emission_price"] if objective.has_own_prices else None
        limits = self.reach[0][i], *(ramps[i] for ramps in self.ramps[1:]), *self.knees[i : i + 1]
        return curves, unit[0]["zones"], price, limits, self.yields[i], i if self.b else None

    def confirm_shift(self, is_under: bool, shift: list[float]) -> None:
        """−Σ under·δ² ≤ δᵀBδ ≤ Σ over·δ² for all δ, if elimination leaves only positive pivots."""
        rows = [[arb(x if is_under else -x) / (2 * self.denominator) for x in row] for row in self.b]
        complaint = "the diagonals `under` and `over` do not enclose B"
        for i, row in enumerate(rows):
            require(shift[i] >= 0, complaint, Unproved)
            row[i] += shift[i]
        while rows:
            pivot, *rest = rows.pop(0)
            require(pivot > 0 or all(x == 0 for x in (pivot, *rest)), complaint, Unproved)
            for row in rows:
                factor = row[0] / pivot if pivot > 0 else 0
                row[:] = [x - factor * y for x, y in zip(row[1:], rest, strict=True)]
        self.shifts[is_under] = [arb(entry) / GRID for entry in shift]

    def whole_box(self, t: int) -> Box:
        spans = self.reach[t] + [(axis.low, axis.high) for axis in self.axes[t][len(self.reach[t]) :]]
        return [span[0] for span in spans], [span[1] for span in spans]

    def surplus(self, t: int, outputs: list[int]) -> tuple[int, list[int]]:
        """Supply less losses and demand, and its slope along each axis, which is always above 0."""
        surplus = sum(map(mul, self.yields, outputs)) - self.demands[t]
        if not self.b:
            return surplus, self.yields
        lost = [sum(map(mul, row, outputs)) for row in self.b]
        slopes = [gain - loss for gain, loss in zip(self.yields, lost, strict=False)]
        return surplus - sum(map(mul, lost, outputs)) // 2, slopes + self.yields[len(lost) :]

    def trim(self, t: int, low: list[int], high: list[int]) -> bool:
        """Shrink a box, keeping all that is allowed, balanced and in order. False if nothing is."""
        balanced = None
        for rounds_left in reversed(range(200)):
            for first, second in self.twins:
                high[second] = min(high[second], high[first])
            for first, second in reversed(self.twins):
                low[first] = max(low[first], low[second])
            if self.knees:
                spare = self.room[t] - sum(max(0, x - knee) for x, knee in zip(low, self.knees, strict=False))
                if spare < 0:
                    return False
                for i, knee in enumerate(self.knees):
                    high[i] = min(high[i], max(low[i], knee) + spare)
            for i, axis in enumerate(self.axes[t]):
                if (allowed := axis.allowed(low[i], high[i])) is None:
                    return False
                low[i], high[i], _, _ = allowed
            box = low[:], high[:]
            if box == balanced or not rounds_left:
                break
            for sign, corner, ends in ((1, box[1], low), (-1, box[0], high)):
                # From the top corner the surplus only falls. An axis may go down until it is gone.
                surplus, slopes = self.surplus(t, corner)
                if (spare := sign * surplus + self.leeway) < 0:
                    return False
                for i, slope in enumerate(slopes):
                    width, bend = box[1][i] - box[0][i], sign * self.b[i][i] // 2 if i < len(self.b) else 0
                    if (slope + bend * width) * width > spare:
                        move = 2 * spare // (slope + math.isqrt(slope * slope + 4 * bend * spare)) + 1
                        ends[i] = corner[i] - sign * min(move, width)
            balanced = low[:], high[:]
            if box == balanced:
                break
        return True

    def balance_row(
        self, t: int, low: list[int], high: list[int], hint: list[float]
    ) -> tuple[Any, list[Any]]:
        """const and paid, such that const − Σ paid·x ≤ 0 at every balanced x in the box.

        With δ = x − anchor, the surplus is surplus(anchor) + slopes·δ − δᵀBδ, and δᵢ² is under its chord.
        A hint is the price, a rent and, if B is not zero, the units' anchor.
        """
        price, anchor = arb(hint[0]), [down(mw) for mw in hint[2:]]
        surplus, slopes = self.surplus(t, anchor)
        unit = price / (self.denominator * GRID)
        const = (unit * (sum(map(mul, slopes, anchor)) - surplus) - abs(unit) * self.leeway) * STEP
        paid = [unit * slope for slope in slopes]
        for i, shift in enumerate(self.shifts[hint[0] >= 0]):
            if shift != 0:
                weight = abs(price) * shift
                const -= weight * (anchor[i] ** 2 - low[i] * high[i]) / GRID
                paid[i] += weight * (low[i] + high[i] - 2 * anchor[i])
        return const, paid

    def box_bound(self, t: int, box: Box, hint: list[float], axes: list[Axis]) -> Any:
        """Weak duality: a bound on the axes' cost per hour. hint[1] is the rent of reserve given up."""
        (low, high), rent = box, arb(hint[1])
        require(rent == 0 or (rent > 0 and self.knees), "a rent is negative or has no reserve", Unproved)
        total, paid = self.balance_row(t, low, high, hint)
        for i, axis in enumerate(axes):
            net = paid[i]
            if hint[1] and i < len(self.knees) and high[i] > (knee := self.knees[i]):
                under = axis.least(low[i], knee, net)
                beyond = axis.least(max(low[i], knee), high[i], net - rent) - rent * knee / GRID
                total += beyond if under is None else beyond.min(under)
            else:
                total += axis.least(low[i], high[i], net)
        return total - rent * self.room[t] / GRID


# ---- The proof: trees of boxes, or one path for each source, joined by shortest paths ----

# A bound in steps of 1/SCALE, and a box on the ramped axes as low, −high, low, −high...
Leaf = tuple[int, tuple[int, ...]]


def steps_under(value: Any) -> int:
    require(value.is_finite(), "a bound is not finite", Unproved)
    mantissa, exponent = map(int, (value * SCALE).lower().man_exp())
    return mantissa << exponent if exponent >= 0 else mantissa >> -exponent


class Toll:
    """A function M that never falls: 0 up to the first knot, and from each knot on at that knot's slope.

    If a ramp holds, follower − limit ≤ lead, so M(lead) − M(follower − limit) is at least 0.
    """

    def __init__(self, numbers: list[float]) -> None:
        self.knots = [down(mw) for mw in numbers[::2]]
        self.slopes, self.values = [int(slope * (SCALE // GRID)) for slope in numbers[1::2]], [0]
        never_falls = self.knots == sorted(self.knots) and min(self.slopes) >= 0
        require(never_falls, "a toll falls, or its knots are out of order", Unproved)
        for slope, (left, right) in zip(self.slopes, pairwise(self.knots), strict=False):
            self.values.append(self.values[-1] + slope * (right - left))

    def at(self, x: int) -> int:
        k = bisect_right(self.knots, x) - 1
        return self.values[k] + self.slopes[k] * (x - self.knots[k]) if k >= 0 else 0

    def share(self, column: int, end: int, limit: int) -> int:
        """The least that a box adds to the toll: as the lead by its low, or as the follower by its −high."""
        return -self.at(-end - limit) if column % 2 else self.at(end)


def with_terms(axis: Axis, terms: list[tuple[int, Toll, int]], hours: Any) -> Axis:
    """The axis whose cost over so many hours also has sign·M(x − shift), for each (sign, M, shift)."""
    knots, arcs = sorted({knot + shift for _, toll, shift in terms for knot in toll.knots}), []
    for arc in axis.arcs:
        inside = knots[bisect_right(knots, arc.low) : bisect_left(knots, arc.high)]
        for low, high in pairwise([arc.low, *inside, arc.high]):
            start, stop = (sum(sign * toll.at(x - shift) for sign, toll, shift in terms) for x in (low, high))
            slope, (c0, c1, c2, c3) = (stop - start) // (high - low or 1), arc.curve.powers
            c0, c1 = c0 + arb(start - slope * low) / SCALE / hours, c1 + arb(slope * GRID) / SCALE / hours
            curve = Curve([c0, c1, c2, c3], arc.curve.exp, arc.curve.sine)
            arcs.append(arc._replace(low=low, high=high, curve=curve))
    return Axis(arcs) if terms else axis


class Block:
    """Some paths, dearest first. An integer's bits stand for a set of them."""

    def __init__(self, paths: list[Leaf], limits: list[int], tolls: dict[int, Toll]) -> None:
        self.paths, self.totals = paths, lru_cache(256)(self._totals)
        self.ends = [self._ranked([box[c] for _, box in paths]) for c in range(len(limits))]
        self.shares = {c: [m.share(c, box[c], limits[c ^ 1]) for _, box in paths] for c, m in tolls.items()}
        self.ranked_shares = {c: self._ranked(shares) for c, shares in self.shares.items()}

    def _totals(self, columns: tuple[int, ...]) -> tuple[list[int], list[int]]:
        """The paths by their value plus their shares of these tolls."""
        return self._ranked(
            [v + sum(self.shares[c][k] for c in columns) for k, (v, _) in enumerate(self.paths)]
        )

    @staticmethod
    def _ranked(keys: list[int]) -> tuple[list[int], list[int]]:
        """The distinct keys, and for each k the set of paths that have one of the k lowest."""
        distinct, sets = list[int](), [0]
        for key, bit in sorted((key, bit) for bit, key in enumerate(keys)):
            if not distinct or key != distinct[-1]:
                distinct.append(key)
                sets.append(sets[-1])
            sets[-1] |= 1 << bit
        return distinct, sets


def at_most(ranked: tuple[list[int], list[int]], limit: int) -> int:
    return ranked[1][bisect_right(ranked[0], limit)]


def extend(paths: list[Leaf], leaves: list[Leaf], limits: list[int], tolls: dict[int, Toll]) -> list[Leaf]:
    """The cheapest path into each leaf that any can reach. `limits` is fall, rise, fall, rise...

    A ramp joins two boxes if earlier[c] + later[c ^ 1] ≤ limits[c] in every column c. The same two ends
    bound the toll on the other limit of that axis, which is tolls[c]. The paths go in blocks, cheapest first.
    """
    paths, best, waiting = sorted(paths), dict[int, int](), range(len(leaves))
    for start in range(0, len(paths), BLOCK):
        block = Block(paths[start : start + BLOCK][::-1], limits, tolls)
        for index in waiting:
            later, bits, tried = leaves[index][1], (1 << len(block.paths)) - 1, 0
            for c, (ends, sets) in enumerate(block.ends):
                if not (bits := bits & sets[bisect_right(ends, limits[c] - later[c ^ 1])]):
                    break
            rest = {c: toll.share(c ^ 1, later[c ^ 1], limits[c ^ 1]) for c, toll in tolls.items() if bits}
            while bits and (value := block.paths[bit := bits.bit_length() - 1][0]) < best.get(
                index, math.inf
            ):
                bits, tried = bits ^ 1 << bit, tried + 1
                owed = {c: toll for c, own in rest.items() if (toll := own + block.shares[c][bit]) > 0}
                offer = value + sum(owed.values())
                least = best[index] = min(offer, best.get(index, offer))
                # The paths left cost `value` or more. One that some of its tolls lift to the best is no use.
                for c in owed:
                    bits &= at_most(block.ranked_shares[c], least - value - rest[c])
                if tried > FEW_TRIES:
                    bits &= at_most(block.totals(tuple(owed)), least - sum(rest[c] for c in owed) - 1)
        waiting = [index for index in waiting if best.get(index, math.inf) > block.paths[0][0]]  # type: ignore
    return [(leaves[index][0] + value, leaves[index][1]) for index, value in best.items()]


class Proof:
    """The lines of proof.txt: a word and then numbers, each taken as the nearest double."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.line, self.leaves = stream, 0, 0

    def read(self, **counts: int) -> tuple[str, list[float]]:
        """The next line, which must have one of these words and that many numbers."""
        text, self.line = self._stream.readline(MOST_LINE_BYTES), self.line + 1
        require(text or not counts, "the proof ends before it has covered every schedule", Unproved)
        word, *cells = text.decode("ascii").split() or [""]
        numbers = list(map(float, cells))
        is_sound = counts.get(word) == len(numbers) and sum(map(abs, numbers)) < 1e200 and text[-1:] == b"\n"
        if not is_sound and (text or counts):
            wanted = " or ".join(f"{word} with {count} finite numbers" for word, count in counts.items())
            raise Unreadable(f"proof.txt, line {self.line}: expected {wanted or 'the end'}")
        return word, numbers

    def tolls(self, units: int) -> dict[tuple[int, bool], Toll]:
        """Those on the ramps into one period, by unit and by whether the limit is on a fall."""
        found = {}
        while (head := self.read(rise=2, fall=2, end=0))[0] != "end":
            word, (unit, knots) = head
            is_sound = unit in range(1, units + 1) and knots in range(1, MOST_KNOTS + 1)
            require(is_sound, f"proof.txt, line {self.line}: no such unit, or not 1 to {MOST_KNOTS} knots")
            found[int(unit) - 1, word == "fall"] = Toll(self.read(knots=2 * int(knots))[1])
        return found

    def tree(self, problem: Problem, t: int) -> Iterator[tuple[str, list[float], Box]]:
        """The leaves that trimming does not empty. Both halves keep a cut, so the leaves cover the period."""
        box, size, first = problem.whole_box(t), 2 + len(problem.b), self.leaves
        axes = range(1, problem.width + 1)
        open_cuts: list[tuple[int, int, int, int]] = []  # the side that was moved, axis, old end, cut
        while True:
            word, numbers = self.read(cut=2, leaf=size, short=size, empty=0)
            if word == "cut":
                require(numbers[0] in axes, f"proof.txt, line {self.line}: no such axis")
                require(len(open_cuts) < MOST_DEPTH, f"a tree is deeper than {MOST_DEPTH} cuts")
                axis, cut = int(numbers[0]) - 1, down(numbers[1])
                open_cuts.append((1, axis, box[1][axis], cut))
                box[1][axis] = min(box[1][axis], cut)
                continue
            self.leaves += 1
            require((self.leaves - first) * len(axes) <= MOST_INTERVALS, "a tree has too many leaves")
            low, high = box[0][:], box[1][:]
            if problem.trim(t, low, high):
                require(word != "empty", f"the box on line {self.line} is not shown to be empty", Unproved)
                yield word, numbers, (low, high)
            while True:
                if not open_cuts:
                    return
                side, axis, end, cut = open_cuts.pop()
                box[side][axis] = end
                if side == 1:
                    open_cuts.append((0, axis, box[0][axis], cut))
                    box[0][axis] = max(box[0][axis], cut)
                    break


def bound_by_boxes(problem: Problem, proof: Proof, progress: Callable[[int, int], None]) -> int | None:
    """A schedule lies in a leaf of every period, and ramps join those, so no path is shorter. None if none.

    The cost is (cost − tolls) + tolls. Leaves bound the first, and links the second.
    """
    units, periods = range(len(problem.case.units)), problem.case.periods
    for i, twin in enumerate(proof.read(twins=len(units))[1]):
        if twin:
            is_alike = twin in range(1, i + 1) and problem.kind(int(twin) - 1) == problem.kind(i)
            require(is_alike, f"unit {problem.case.names[i]} is not interchangeable with its twin", Unproved)
            problem.twins.append((int(twin) - 1, i))
    tolls = [{}, *(proof.tolls(len(units)) for _ in periods[1:]), {}]
    spans = [axis.high - axis.low for axis in problem.axes[0]]
    ramped = [i for i in units if any(min(ramps[i]) < spans[i] for ramps in problem.ramps[1:])]
    paths: list[Leaf] = []
    for t, period in enumerate(periods):
        hours, leaves = ball(period["hours"]), list[Leaf]()
        terms: list[list[tuple[int, Toll, int]]] = [[] for _ in range(problem.width)]
        for link in (t, t + 1):
            for (i, is_fall), toll in tolls[link].items():
                # The lead is the earlier output of a rise, and the later of a fall.
                is_lead = is_fall == (link == t)
                terms[i].append((-1, toll, 0) if is_lead else (1, toll, problem.ramps[link][i][not is_fall]))
        axes = [with_terms(axis, own, hours) for axis, own in zip(problem.axes[t], terms, strict=True)]
        free = [Axis([Arc(a.low, a.high, Curve([arb(0)] * 4))]) for a in problem.axes[t] if problem.knees]
        for word, hint, box in proof.tree(problem, t):
            if word == "short":
                # At no cost at all, a bound above 0 leaves no point that keeps the balance and the reserve.
                is_empty = free and problem.box_bound(t, box, hint, free) > 0
                require(is_empty, f"the box on line {proof.line} is not shown to lack reserve", Unproved)
                continue
            value = steps_under(hours * problem.box_bound(t, box, hint, axes))
            leaves.append((value, tuple(end for i in ramped for end in (box[0][i], -box[1][i]))))
        on_links = {
            2 * ramped.index(i) + is_fall: toll for (i, is_fall), toll in tolls[t].items() if i in ramped
        }
        limits = [mw for i in ramped for mw in problem.ramps[t][i]]
        paths = extend(paths, leaves, limits, on_links) if t else leaves
        progress(t + 1, len(periods))
    return min(paths)[0] if paths else None


def bound_by_paths(problem: Problem, proof: Proof, progress: Callable[[int, int], None]) -> int | None:
    """With each period's balance priced, every source plans alone, on cells that cover its outputs."""
    cells, periods = proof.read(cells=1)[1][0], problem.case.periods
    require(cells in range(1, MOST_CELLS + 1), f"proof.txt: cells must be from 1 to {MOST_CELLS}")
    lines = (proof.read(prices=1 + len(problem.b))[1] for _ in periods)
    hints, hours = [[price, 0, *anchor] for price, *anchor in lines], [ball(p["hours"]) for p in periods]
    boxes = [problem.whole_box(t) for t in range(len(periods))]
    if not all(problem.trim(t, *box) for t, box in enumerate(boxes)):
        return None
    rows = [problem.balance_row(t, *boxes[t], hint) for t, hint in enumerate(hints)]
    total, solved = sum(steps_under(h * row[0]) for h, row in zip(hours, rows, strict=True)), dict[Any, int]()
    for i in range(problem.width):
        is_unit, spans = i < len(problem.case.units), [(low[i], high[i]) for low, high in boxes]
        first = problem.case.units[i][0] if is_unit else {}
        key = (problem.kind(i), first[COST[0]], first[EMISSION[0]]) if is_unit else i
        if key not in solved:
            start, paths = min(low for low, _ in spans), list[Leaf]()
            size = (max(high for _, high in spans) - start) // (int(cells) if is_unit else 1) + 1
            for t, (low, high) in enumerate(spans):
                axis, leaves = problem.axes[t][i], list[Leaf]()
                for edge in range(low - (low - start) % size, high + 1, size):
                    if cell := axis.allowed(max(low, edge), min(high, edge + size)):
                        value = steps_under(hours[t] * axis.least(*cell[:2], rows[t][1][i]))
                        leaves.append((value, (cell[0], -cell[1])))
                proof.leaves += len(leaves)
                limits = list(problem.ramps[t][i]) if is_unit else []
                paths = extend(paths, leaves, limits, {}) if t else leaves
            if not paths:
                return None
            solved[key] = min(paths)[0]
        total += solved[key]
        progress(i + 1, problem.width)
    return total


# ---- The schedule, and the verdict ----


def price_schedule(case: Case, objective: Objective, text: str) -> tuple[float, float, str]:
    """The schedule's value, and the size in MW and the name of its largest violation."""
    lines, count = read_rows(text), len(case.units)
    shape = [([period["name"]], 1 + len(case.names)) for period in case.periods]
    is_whole = [(line[:1], len(line)) for line in lines[1:]] == shape
    require(is_whole and lines[0] == ["period", *case.names], "schedule.csv does not match the case")
    on_cost, weights = objective.on_cost, objective.on_emission
    total, worst, before = arb(0), (Fraction(0), "none"), [unit[0]["p_initial"] for unit in case.units]
    for period, line in zip(case.periods, lines[1:], strict=True):
        outputs = [number(cell, "schedule.csv") for cell in line[1:]]
        thermal, states = outputs[:count], outputs[count : count + len(case.pv) + len(case.wind)]
        require(set(states) <= {0, 1}, "schedule.csv: a PV plant or wind farm is neither 0 nor 1")
        value, reserve, misses = arb(0), Fraction(0), list[tuple[Any, str]]()
        for unit, mw, last, on_emission in zip(case.units, thermal, before, weights, strict=True):
            row, low, high = unit[0], unit[0]["p_min"], unit[-1]["p_max"]
            burning = [fuel for fuel in unit if fuel["p_min"] <= min(max(mw, low), high) <= fuel["p_max"]]
            value += min((fuel_value(fuel, on_cost, on_emission, mw) for fuel in burning), key=float)
            reserve += high - mw if row["ramp_up"] is None else min(high - mw, row["ramp_up"])
            own = [(low - mw, "p_min"), (mw - high, "p_max")]
            own += [(min(mw - start, end - mw), "zone") for start, end in row["zones"]]
            for sign, ramp in ((1, "ramp_up"), (-1, "ramp_down")):
                if last is not None and row[ramp] is not None:
                    own.append((sign * (mw - last) - row[ramp] * period["hours"], ramp))
            misses += [(amount, f"{name} of unit {row['name']}") for amount, name in own]
        switched = list(zip(case.switches(period), states, strict=True))
        given, cost = [mw * on for (mw, _, _), on in switched], sum(s[1 + int(on)] for s, on in switched)
        plants = zip(case.known_plants(period), outputs[count + len(states) :], strict=True)
        for (most, const, slope), mw in plants:
            given, cost = [*given, mw], cost + const + slope * mw
            misses.append((max(-mw, mw - most), "the range of a plant"))
        loss = sum(mw * sum(map(mul, row, thermal)) for mw, row in zip(thermal, case.b, strict=False))
        loss += sum(map(mul, case.b0, thermal)) + case.b00
        misses.append((abs(sum(thermal) + sum(given) - loss - period["demand_mw"]), "balance"))
        misses.append((case.over_pv_cap(period, sum(given[: len(case.pv)])), "pv_cap"))
        misses.append((period["reserve_mw"] - reserve if period["reserve_mw"] else 0, "reserve"))
        amount, name = max(misses)
        worst = (amount, f"{name} in period {period['name']}") if amount > worst[0] else worst
        total, before = total + ball(period["hours"]) * (value + ball(on_cost * cost)), thermal
    return float(total), float(worst[0]), worst[1]


class Finding(NamedTuple):
    """What the checker found. Bounds are decimals, rounded down, or "Infinity" if no schedule exists."""

    proved: bool
    claimed_bound: str
    proved_bound: str | None
    reason: str
    case: str
    case_sha256: str
    objective: str
    leaves: int
    seconds: float  # of CPU
    value: float | None = None
    violation_mw: float | None = None
    violated: str | None = None

    @property
    def gap(self) -> float | None:
        """From the proved bound to the schedule, if that misses no constraint by more than 1e-6 MW."""
        bound = float(self.proved_bound or 0)
        if self.value is None or (self.violation_mw or 0) > 1e-6 or not 0 < abs(bound) < math.inf:
            return None
        return (self.value - bound) / abs(bound)

    def lines(self) -> dict[str, str]:
        lines = {"case": self.case, "sha256": self.case_sha256, "objective": self.objective}
        lines["claim"] = f"no schedule that meets the constraints has a value under {self.claimed_bound}"
        lines["claim"] = "the case is infeasible" if self.claimed_bound == "Infinity" else lines["claim"]
        leaves = f"{self.leaves:,} {'leaf' if self.leaves == 1 else 'leaves'}"
        lines["bound"] = f"{self.proved_bound}, from {leaves}" if self.proved_bound else "none"
        if self.value is not None:
            gap = "" if self.gap is None else f", a gap of {self.gap:.2g}"
            lines["schedule"], miss = f"{self.value:.15g}{gap}", self.violation_mw or 0
            lines["violation"] = f"{miss:.2g} MW: {self.violated}" if miss else "none"
            if miss > 1e-6:
                lines["violation"] += "; the schedule is INFEASIBLE"
            elif self.value < float(self.proved_bound or "-inf"):
                lines["violation"] += "; only this lets the schedule lie under the bound"
        return lines | {"verdict": "PROVED" if self.proved else f"NOT PROVED: {self.reason}"}


def describe(case: Case) -> str:
    rows, demands = [row for unit in case.units for row in unit], [p["demand_mw"] for p in case.periods]
    counts = {"unit": len(case.units), "period": len(case.periods), "PV plant": len(case.pv)}
    counts |= {"wind farm": len(case.wind), "curtailable plant": len(case.plants)}
    has = {
        "valve points": any(row["valve_amp"] * row["valve_freq"] for row in rows),
        "several fuels": len(rows) > len(case.units),
        "zones": any(row["zones"] for row in rows),
        "ramps": any(row[ramp] is not None for row in rows for ramp in OF_UNIT[:2]),
        "initial outputs": any(row["p_initial"] is not None for row in rows),
        "losses": case.b or any(case.b0) or case.b00,
        "reserve": any(period["reserve_mw"] for period in case.periods),
    }
    parts = [", ".join(f"{count} {name}{'s' * (count > 1)}" for name, count in counts.items() if count)]
    parts += [" to ".join(f"{float(mw):.10g}" for mw in sorted({min(demands), max(demands)})) + " MW"]
    for word in ("with", "without"):
        names = [name for name in has if bool(has[name]) == (word == "with")]
        parts += [f"{word} {', '.join(names)}"] if names else []
    return "; ".join(parts)


def read_files(archive: zipfile.ZipFile) -> dict[str, str]:
    """The text of every member but the proof and the checker, once all have passed the limits."""
    names = archive.namelist()
    for member in archive.infolist():
        name, size = member.orig_filename, member.file_size
        require(name in MEMBERS, f"the format has no file {name[:60]!a}")
        require(names.count(name) == 1, f"{name} is in the file twice")
        require(member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED), f"{name} is not deflated")
        most = min(MOST_PROOF_BYTES, MOST_RATIO * member.compress_size) if name == "proof.txt" else 0
        is_small = size <= max(most, MOST_TABLE_BYTES) and member.compress_size <= archive.start_dir
        require(is_small, f"{name} unpacks to {size:,} bytes, which is over the limit")
    require({"claim.json", "proof.txt"} <= set(names), "a certificate holds claim.json and proof.txt")
    require(archive.testzip() is None, "a member fails its checksum, so the file is damaged")
    texts = sorted(name for name in names if name.endswith((".csv", ".toml", ".json")))
    return {name: archive.open(name).read(MOST_TABLE_BYTES).decode() for name in texts}


def read_claim(text: str) -> Row:
    def once(pairs: list[tuple[str, Any]]) -> Row:
        require(len(dict(pairs)) == len(pairs), "claim.json has a key twice")
        return dict(pairs)

    claim = json.loads(text, object_pairs_hook=once)
    require(isinstance(claim, dict), "claim.json holds no object")
    require(claim.pop("format", None) == FORMAT, f"this checker reads certificates of format {FORMAT} only")
    for key in {*claim, "objective", "lower_bound"}:
        require(key in CLAIM_KEYS, f"claim.json: the format has no key {key[:40]!a}")
        may_be_none = key in ("weight", "penalty") and claim[key] is None
        require(may_be_none or isinstance(claim.get(key), str), f"claim.json: {key} must be a string")
    require(re.fullmatch(f"{NUMBER}|Infinity", claim["lower_bound"]), "claim.json: lower_bound is no decimal")
    return dict(claim)


def judge(files: dict[str, str], proof: Proof, progress: Callable[[int, int], None]) -> Finding:
    started, claim, case = time.process_time(), read_claim(files["claim.json"]), Case(files)
    objective, bound, reason = Objective(case, claim), None, "the proved bound is under the claim"
    priced = price_schedule(case, objective, files["schedule.csv"]) if "schedule.csv" in files else ()
    problem = Problem(case, objective)
    try:
        method = bound_by_boxes if proof.read(boxes=0, paths=0)[0] == "boxes" else bound_by_paths
        problem.confirm_shift(True, proof.read(under=len(problem.b))[1])
        problem.confirm_shift(False, proof.read(over=len(problem.b))[1])
        steps = method(problem, proof, progress)
        proof.read()
        bound = Decimal("Infinity") if steps is None else Context(17, ROUND_FLOOR).divide(steps, SCALE)
    except Unproved as error:
        reason = str(error)
    proved = bound is not None and bound >= Decimal(claim["lower_bound"])
    tables = "".join(f"{name}\n{text}" for name, text in files.items() if name.startswith("case/"))
    about = describe(case), hashlib.sha256(tables.encode()).hexdigest(), objective.words, proof.leaves
    found = None if bound is None else str(bound).replace("E", "e")
    verdict = proved, claim["lower_bound"], found, "" if proved else reason
    return Finding(*verdict, *about, time.process_time() - started, *priced)


@contextmanager
def opened(path: str | Path) -> Iterator[tuple[dict[str, str], Proof]]:
    faults = (OSError, EOFError, ValueError, RuntimeError, ArithmeticError, csv.Error, zlib.error)
    try:
        with zipfile.ZipFile(path) as archive:
            yield read_files(archive), Proof(io.BufferedReader(archive.open("proof.txt")))  # type: ignore
    except (*faults, zipfile.BadZipFile) as error:
        raise Unreadable(f"it cannot be read as a certificate: {ascii(str(error))[1:-1][:300]}") from error


def check(path: str | Path, progress: Callable[[int, int], None] = lambda done, total: None) -> Finding:
    """Check a certificate, or raise Unreadable. The precision affects only how tight the bound is."""
    before, ctx.prec = ctx.prec, BITS
    try:
        with opened(path) as (files, proof):
            return judge(files, proof, progress)
    finally:
        ctx.prec = before


def main(arguments: list[str]) -> int:
    try:
        require(len(arguments) == 1, "usage: python check.py FILE.zip")
        finding = check(arguments[0])
    except Unreadable as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print("\n".join(f"{name:<11}{text}" for name, text in finding.lines().items()))
    return 0 if finding.proved else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
