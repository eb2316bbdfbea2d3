"""Writes src/series/holidays/table.txt from the `holidays` package.

    pip install -r tools/requirements.txt
    python tools/holiday_table.py

The table's header describes its format.
"""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from importlib.metadata import version
from itertools import groupby
from pathlib import Path

import holidays
from holidays.registry import COUNTRIES

# The package's tables of lunar months end soon after the last of these years.
YEARS = range(1990, 2076)
# A holiday kept in each of these years is expected to go on.
RECENT_YEARS = {2024, 2025, 2026}
TABLE = Path(__file__).parent.parent / "src/series/holidays/table.txt"

HEADER = f"""\
# Public holidays, written by tools/holiday_table.py. Do not edit.
# From the Python package holidays {version("holidays")}: MIT licence, copyright Vacanza Team and
# individual contributors, dr-prodigy and ryanss. THIRD-PARTY-NOTICES.md has the full notice.
#
# Fields are separated by tabs. First come the calendars: code, name, the first and last year
# that are complete, and the numbers of its series; where two share a date, the first names it.
# After an empty line come the series, numbered from 0: name, first year, and a cell for each
# year. A cell is MMDD, several joined by +, or - for none. CELL*N stands for N equal cells.
"""

ESTIMATED = re.compile(r" \(estimated\)|, estimated(?=\))")
IN_LIEU = re.compile(
    r" \((observed|substitute day|in lieu)\)$"
    r"|^(Day off for|Alternative holiday for|Monday following|Day after the) "
)
MOVED_FROM = re.compile(r" \(substituted from .*\)$")

# A holiday's name, and whether these are its days off in lieu.
Kind = tuple[str, bool]


def kind_of(label: str) -> Kind:
    """Strips what differs from year to year, so that a holiday always has one name."""
    label = ESTIMATED.sub("", label)
    name = MOVED_FROM.sub("", IN_LIEU.sub("", label))
    return name, name != label


def dates_by_kind(country: str, region: str | None) -> tuple[dict[Kind, list[date]], set[int]]:
    """A calendar's dates, and the years of which the package warns that they are incomplete."""
    calendar = holidays.country_holidays(country, subdiv=region, language="en_US")
    incomplete = set()
    for year in YEARS:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            calendar.get(date(year, 6, 1))
        if any(issubclass(warning.category, UserWarning) for warning in caught):
            incomplete.add(year)
    found: dict[Kind, list[date]] = defaultdict(list)
    for day in sorted(day for day in calendar if day.year in YEARS):
        for kind in {kind_of(label) for label in calendar.get_list(day)}:
            found[kind].append(day)
    return found, incomplete


def complete_years(found: dict[Kind, list[date]], incomplete: set[int]) -> tuple[int, int]:
    """The years covered: they end where the dates of two regular holidays have run out.

    A holiday that stops alone, or within the recent years, is taken as abolished.
    """
    years = {day.year for days in found.values() for day in days} - incomplete
    regular = (
        days
        for (_, in_lieu), days in found.items()
        if not in_lieu and RECENT_YEARS <= {day.year for day in days}
    )
    ends = sorted(days[-1].year for days in regular if days[-1].year not in RECENT_YEARS)
    return min(years), min([max(years), *ends[1:2]])


def series_line(name: str, days: list[date]) -> str:
    by_year = {
        year: "+".join(f"{day:%m%d}" for day in group)
        for year, group in groupby(days, lambda day: day.year)
    }
    cells = (by_year.get(year, "-") for year in range(days[0].year, days[-1].year + 1))
    runs = ((cell, len(list(run))) for cell, run in groupby(cells))
    text = " ".join(cell if count == 1 else f"{cell}*{count}" for cell, count in runs)
    return f"{name}\t{days[0].year}\t{text}"


def calendars() -> Iterator[tuple[str, str | None, str]]:
    """Every country and region, with its English name."""
    for class_name, country, *_ in sorted(COUNTRIES.values(), key=lambda entry: entry[1]):
        name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", class_name)
        name = re.sub(r" (And|Of|The)\b", lambda word: word[0].lower(), name)
        yield country, None, name
        aliases = holidays.country_holidays(country).get_subdivision_aliases()
        for region, names in aliases.items():
            yield country, region, f"{name}: {max(names, key=len, default=region)}"


def main() -> None:
    series: dict[str, int] = {}
    lines = []
    for country, region, name in calendars():
        found, incomplete = dates_by_kind(country, region)
        if not found:
            continue
        # On a shared date, a holiday of its own comes before a day in lieu, then the older.
        order = sorted(found, key=lambda kind: (kind[1], found[kind][0].year, kind[0]))
        numbers = (series.setdefault(series_line(k[0], found[k]), len(series)) for k in order)
        first, last = complete_years(found, incomplete)
        code = f"{country}-{region}" if region else country
        lines.append(f"{code}\t{name}\t{first}\t{last}\t{' '.join(map(str, numbers))}")
    TABLE.write_text(HEADER + "\n".join([*lines, "", *series, ""]), encoding="utf-8")


if __name__ == "__main__":
    main()
