"""Put a table on its time column, and report what is amiss."""

import warnings

import numpy as np
import pandas as pd

from midas_nb.reading.even_step import faults, fill_in, label
from midas_nb.reading.options import Findings, listed, quoted
from midas_nb.reading.remedies import FILL, remedy, require_fillable
from midas_nb.reading.time_column import find_times, with_serial_dates

_SENTINELS = {-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, 999.9, 9999, 99999}
# An instrument's overload, a thermometer that does not answer, and the ends of 16 bits.
_SENTINELS |= {9.9e37, -9.9e37, 9.91e37, -127, -32768, 32767, 65535}


def arrange(
    table: pd.DataFrame, time: str | bool | None, fill: str | None, findings: Findings
) -> pd.DataFrame:
    """Dates become the index. A numeric time stays a column, which `.attrs["time"]` names."""
    times, sure = None, True
    if time is not False:
        table = with_serial_dates(table, findings)
        table, times, sure = find_times(table, None if time is True else time)
    if times is not None and _ends_in_total(table, times):
        findings.notes.append("the last row has no time and is the total of the others: left out")
        table, times = table.iloc[:-1].copy(), times[:-1]
    in_column = times is not None and times.dtype.kind == "f"
    if times is not None and sure and times.is_monotonic_decreasing and times[0] != times[-1]:
        findings.notes.append(
            f"the rows were in reversed order of {quoted(times.name)}, newest first: now oldest "
            "first. Pass time=False to keep them as they are."
        )
        table, times = table.iloc[::-1].reset_index(drop=True), times[::-1]
    problems = faults(times) if times is not None else []
    missing = _missing_values(table, times)
    if fill and (problems or missing):
        known = table.index if times is None else times
        require_fillable(table, known)
        table, even = fill_in(table, known, fill)
        findings.notes.append(
            f"filled in ({fill}), which gives {len(table)} rows: " + "; ".join(problems + missing)
        )
        if len(table) > 2 * len(known) + 20:
            findings.notes.append(f"most rows are invented, since the file has only {len(known)}")
        times = None if times is None else even
        if in_column:
            table[even.name] = even.to_numpy()
    elif times is not None and problems:
        findings.notes.append(
            f"the models assume an even step, but {quoted(times.name)} has {'; '.join(problems)}. "
            + remedy(table, times)
        )
    if missing and not fill:
        # Uneven times have their own advice, and an empty end is no gap to fill.
        advice = f" {FILL} to fill them in." if not problems and _has_holes(table) else ""
        findings.notes.append(f"{'; '.join(missing)}.{advice}")
    if empty := empty_columns(table):
        findings.notes.append(f"{listed(empty)}: no values at all")
    findings.notes += _suspect_values(table)
    if times is not None and not in_column:
        table.index = _with_frequency(times) if fill or not problems else times
    table.attrs["time"] = times.name if times is not None and in_column else None
    return table


def _ends_in_total(table: pd.DataFrame, times: pd.Index) -> bool:
    if len(times) < 5 or not pd.isna(times[-1]):
        return False
    numbers = table.select_dtypes("number")
    last = numbers.iloc[-1].dropna()
    return bool(last.any() and np.allclose(numbers[last.index].iloc[:-1].sum(), last, rtol=1e-3))


def _has_holes(table: pd.DataFrame) -> bool:
    """Whether some value is missing between two that are there."""
    numbers = table.select_dtypes("number")
    return bool((numbers.isna() & numbers.ffill().notna() & numbers.bfill().notna()).any(axis=None))


def _with_frequency(times: pd.Index) -> pd.Index:
    if isinstance(times, pd.DatetimeIndex) and len(times) >= 3:
        try:
            with warnings.catch_warnings():
                # pandas announces a new return type, and either serves here.
                warnings.filterwarnings("ignore", message=".*infer_freq")
                return pd.DatetimeIndex(times, freq=pd.infer_freq(times[:1000]))
        except ValueError:  # the step jitters further on
            return times
    return times


def empty_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table.select_dtypes("number") if table[name].isna().all()]


def _missing_values(table: pd.DataFrame, times: pd.Index | None) -> list[str]:
    found = []
    for name in table.select_dtypes("number"):
        if 0 < (rows := np.flatnonzero(np.isnan(table[name].to_numpy()))).size < len(table):
            untimed = times is None or pd.isna(times[rows[0]])
            first = f"sample {rows[0] + 1}" if untimed else label(times[rows[0]])  # type: ignore[index]
            found.append(f"{quoted(name)} has {rows.size} missing value(s), the first at {first}")
    return found if len(found) <= 5 else [*found[:4], f"{len(found) - 4} more columns have some"]


def _suspect_values(table: pd.DataFrame) -> list[str]:
    notes = []
    for name in table.select_dtypes("number"):
        values = table[name].to_numpy()
        for extreme in {np.fmin.reduce(values), np.fmax.reduce(values)}:
            if np.isinf(extreme):
                notes.append(f"{quoted(name)} has an infinite value")
            elif extreme in _SENTINELS:
                others = np.abs(values[(values != extreme) & ~np.isnan(values)] - extreme)
                if others.size and others.min() > abs(extreme) / 2:
                    notes.append(
                        f"{quoted(name)} has {extreme:g}, far from its other values. If that "
                        f"marks a missing value, pass missing={extreme:g}."
                    )
    return notes
