"""Cut a column of dates or numbers into windows of equal length."""

import datetime
import math
import numbers
import re
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...graph.attributes import listed
from ...graph.layers import MOST_LAYERS
from .cells import is_number

# In seconds, or below 0 in months.
_UNITS = {
    "ms millisecond": 1e-3,
    "s sec second": 1,
    "m t min minute": 60,
    "h hr hour": 3600,
    "d day": 86_400,
    "w week": 604_800,
    "M MS ME mo month": -1,
    "q quarter": -3,
    "y yr year": -12,
}
_LENGTH = {word: length for words, length in _UNITS.items() for word in words.split()}
_MONDAY = np.datetime64("1970-01-05", "us")
_LOCAL_DATE = re.compile(r"(\d\d?)([./-])(\d\d?)\2(\d{4})\b,?(.*)")
_SPREADSHEET_DAYS = 20_000, 60_000  # 1954 to 2064
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_NAMED_MONTH = re.compile(r"(?i)(\d\d?)?[ .-]*([a-z]{3})[a-z]*[ .-]+(?:(\d\d?),? )?(\d{4})\b,?(.*)")
_WHAT_A_WINDOW_IS = 'window must be a number, or a duration such as "15min", "1h", "1d" or "1month"'


def checked_window(window: Any) -> tuple[float, bool]:
    """Its length, and whether that is a duration as in `_UNITS`."""
    length, is_duration = math.nan, True
    if isinstance(window, datetime.timedelta | np.timedelta64):
        length = max(float(np.timedelta64(window) / np.timedelta64(1, "s")), 0)
    elif isinstance(window, numbers.Real) or (isinstance(window, str) and is_number(window)):
        length, is_duration = (
            max(float(str(window).replace(",", ".").replace("True", "0")), 0),
            False,
        )
    elif isinstance(window, str) and (parts := re.fullmatch(r" *(\d*\.?\d+)? *(\w+) *", window)):
        spellings = parts[2], parts[2].lower(), parts[2].lower().removesuffix("s")
        unit = next((_LENGTH[word] for word in spellings if word in _LENGTH), math.nan)
        length = float(parts[1] or 1) * unit
    if not (math.isfinite(length) and (length >= 1e-6 or (length < 0 and length % 1 == 0))):
        raise ValueError(f"{_WHAT_A_WINDOW_IS}, not {window!r}")
    return length, is_duration


def windows_of(values: NDArray[Any], window: Any, name: str) -> tuple[list[Hashable], NDArray[Any]]:
    """Where each window that has a value starts, and each value's place among them.

    Hours start on the hour, and weeks on a Monday. With a duration, numbers are Unix times,
    or the days that a spreadsheet counts.
    """
    (length, is_duration), times = checked_window(window), _times(values, name)
    if times.dtype.kind != "M" and is_duration:
        times = _dates_of_numbers(times, length, name)
    if times.dtype.kind != "M":
        step = int(length) if length % 1 == 0 else length
        # A time that is the start of a window stays in it, as 0.3 does with 0.1.
        number = times // step if isinstance(step, int) else np.floor(np.round(times / step, 9))
        starts = (
            np.round(number * step, 9) if isinstance(step, float) else number.astype(int) * step
        )
    elif not is_duration:
        raise ValueError(
            f"{name!r} holds dates, so {_WHAT_A_WINDOW_IS.replace('a number, or ', '')}"
        )
    elif length < 0:
        number = times.astype("datetime64[M]").astype(np.int64) // int(-length)
        starts = (number * int(-length)).astype("datetime64[M]").astype("datetime64[us]")
    else:
        span = np.timedelta64(round(length * 1e6), "us")
        starts = _MONDAY + span * (number := (times - _MONDAY) // span)
    if (count := int(number.max() - number.min()) + 1) > MOST_LAYERS:
        raise ValueError(
            f"{name!r} runs from {times.min()} to {times.max()}, which makes {count:,} windows, "
            f"and the limit is {MOST_LAYERS:,}; give a longer window"
        )
    keys, place = np.unique(starts, return_inverse=True)
    return keys.tolist(), place


def _dates_of_numbers(times: NDArray[Any], length: float, name: str) -> NDArray[Any]:
    low, high = times.min(), times.max()
    if _SPREADSHEET_DAYS[0] < low <= high < _SPREADSHEET_DAYS[1]:
        if length < 0 or high - low < length:  # as seconds, they would not fill one window
            seconds = np.round(times * 86_400.0).astype("timedelta64[s]")
            return np.asarray(np.datetime64("1899-12-30", "us") + seconds)
        if (times % 1).any():
            raise ValueError(
                f"{name!r} runs from {low} to {high}, which may be seconds or a spreadsheet's "
                "days; give the window as a number, or write dates as 2024-01-31"
            )
    if 1900 <= low <= high <= 2100 or 19e6 <= low <= high <= 21e6:
        raise ValueError(
            f"{name!r} runs from {low} to {high}, which look like years or dates and not seconds; "
            "give the window as a number, or write dates as 2024-01-31"
        )
    # Seconds, unless that would be past the year 5000.
    per_second = 1000.0 ** sum(high > 1e11 * 1000.0**power for power in range(3))
    return np.asarray(np.round(times / per_second * 1e6).astype(np.int64), "datetime64[us]")


def _times(values: NDArray[Any], name: str) -> NDArray[Any]:
    """As numbers or as dates. Times in several zones become UTC."""
    if values.dtype.kind in "iufM":
        return values.astype("datetime64[us]") if values.dtype.kind == "M" else values
    place: dict[Any, int] = {}
    codes = [place.setdefault(value, len(place)) for value in listed(values)]
    if all(isinstance(x, numbers.Real) or (isinstance(x, str) and is_number(x)) for x in place):
        return np.array([float(str(x).replace(",", ".")) for x in place])[codes]
    day_first = _is_day_first([text for text in place if isinstance(text, str)], name)
    dates = [_date(value, day_first, name) for value in place]
    if len({str(date.tzinfo) for date in dates}) > 1:
        dates = [date - (date.utcoffset() or datetime.timedelta()) for date in dates]
    return np.array([date.replace(tzinfo=None) for date in dates], "datetime64[us]")[codes]


def _is_day_first(texts: list[str], name: str) -> bool:
    dates = [found for text in texts if (found := _LOCAL_DATE.fullmatch(text))]
    first, second = (max((int(date[k]) for date in dates), default=13) for k in (1, 3))
    if max(first, second) <= 12 and dates[0][2] != ".":
        raise ValueError(
            f"in {name!r}, {dates[0][0]!r} may have the day or the month first; "
            "write dates as 2024-01-31"
        )
    return second <= 12


def _date(value: Any, day_first: bool, name: str) -> datetime.datetime:
    if isinstance(value, datetime.datetime):
        return value
    text = str(value).strip().removesuffix(" UTC")
    if found := _LOCAL_DATE.fullmatch(text):
        day, month = (found[1], found[3]) if day_first else (found[3], found[1])
        text = f"{found[4]}-{month}-{day}{found[5]}"
    elif (found := _NAMED_MONTH.fullmatch(text)) and (month := found[2].lower()) in _MONTHS:
        text = f"{found[4]}-{_MONTHS.index(month) + 1}-{found[1] or found[3] or 1}{found[5]}"
    text = re.sub(r"(?<![\d.])\d(?![\d.])", r"0\g<0>", text.replace("/", "-"))
    text = "1970-01-01 " * bool(re.match(r"\d\d:", text)) + text + "-01" * (len(text) == 7)
    try:
        date = datetime.datetime.fromisoformat(re.sub(r"(?i) ?[ap]m$", "", text))
    except ValueError:
        raise ValueError(
            f"{name!r} has {value!r:.40}, which is no date or number; "
            "write dates as 2024-01-31 or 2024-01-31 14:30"
        ) from None
    half = text[-2:].lower()
    return date.replace(hour=date.hour % 12 + 12 * (half == "pm")) if half in ("am", "pm") else date
