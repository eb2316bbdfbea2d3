"""Writes src/series/holidays/table.txt from the `holidays` package.

    pip install -r tools/requirements.txt
    python tools/holiday_table.py

The table's header describes its format.
"""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from importlib.metadata import version
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import holidays
from holidays.registry import COUNTRIES

# The package's tables of lunar months end soon after the last of these years.
YEARS = range(1990, 2076)
# A holiday kept in each of these years is expected to go on.
RECENT_YEARS = {2024, 2025, 2026}
# The last year whose decrees the package knows for every country.
THIS_YEAR = max(RECENT_YEARS)
# A country has the holidays that this share of its regions keep.
MOST_REGIONS = 2 / 3
# Those that this share keep are its partial holidays.
SOME_REGIONS = 1 / 6
# Its users are told to choose a region if this share keep a day that is not national.
MANY_REGIONS = 0.4
TABLE = Path(__file__).parent.parent / "src/series/holidays/table.txt"

HEADER = f"""\
# Holidays, written by tools/holiday_table.py. Do not edit.
# From the Python package holidays {version("holidays")}: MIT licence, copyright Vacanza Team and
# individual contributors, dr-prodigy and ryanss. THIRD-PARTY-NOTICES.md has the full notice.
#
# Version: {version("holidays")}
#
# Fields are separated by tabs. First come the calendars: code, name, the first and last year
# that are complete, the weekend (1 is Monday), `regional` if its regions differ much or else -,
# and the numbers of its series of holidays, of make-up working days and of partial ones. Where two
# holidays share a date, the first names it.
# After an empty line come the series, numbered from 0: name, first year, and a cell for each
# year. A cell is MMDD, several joined by +, or - for none. CELL*N stands for N equal cells.
# A ~ before the name marks days off in lieu of the holiday.
"""

ESTIMATED = re.compile(r" \(estimated\)|, estimated(?=\))")
IN_LIEU = re.compile(
    r" \((observed|substitute day|in lieu)\)$"
    r"|^(Day off for|Alternative holiday for|Monday following|Day after the) "
)
MOVED_FROM = re.compile(r" \(substituted from .*\)$")

AFTERNOON = re.compile(r"\((from (12|1|2|3)(:\d\d)?pm|afternoon)\)", re.IGNORECASE)
EVENING = re.compile(r"\(from [4-9](:\d\d)?pm\)")
YEAR_END_EVES = {(12, 24), (12, 31)}


class Custom(NamedTuple):
    """A category whose days stop most work, but for names that match `half` or `worked`."""

    category: str
    half: str | None = None
    worked: str | None = None


# What `bank`, `optional` and `government` mean differs by country: in most they close only banks
# or offices of state. These are judgements of where they close most workplaces.
CUSTOMS = {
    "AE": Custom("government"),
    "BR": Custom("optional", half="Ash Wednesday|Eve$", worked="Public Servant"),
    "CA": Custom("optional", worked="Easter Monday|Remembrance|Truth"),
    "CH": Custom("optional", worked="Bridge"),
    "CR": Custom("optional"),
    "DK": Custom("optional", half="Workers|Constitution"),
    "EG": Custom("government"),
    "GL": Custom("optional", half="Epiphany|Workers"),
    "HK": Custom("optional"),
    "ID": Custom("government"),
    "IE": Custom("optional", half="Good Friday"),
    "IL": Custom("optional", half=".", worked="Jerusalem|Sigd|Lag|Hanukkah|Ta.anit"),
    "JP": Custom("bank"),
    "KR": Custom("bank"),
    "LI": Custom("bank"),
    "MA": Custom("government"),
    "MO": Custom("optional"),
    "PA": Custom("bank"),
    "PT": Custom("optional", half="Eve$", worked="Anthony|Second Day"),
    "TT": Custom("optional"),
    "TW": Custom("optional", worked="Armed Forces"),
    "UY": Custom("bank", half="^(?!Carnival|Tourism)"),
}
# These countries' half days are for one group, such as women or soldiers.
HALF_DAYS_OF_A_FEW = {"CN"}

# A holiday's name, and whether these are its days off in lieu.
Kind = tuple[str, bool]


@dataclass
class Calendar:
    holidays: dict[Kind, list[date]]
    working_days: set[date]
    # By name: days on which work stops early, or only in some workplaces or regions.
    partial: dict[str, list[date]]
    weekend: list[int]
    complete: tuple[int, int]
    regional: bool = False

    def days_off(self) -> set[date]:
        return {day for days in self.holidays.values() for day in days}


def kind_of(label: str) -> Kind:
    """Strips what differs from year to year, so that a holiday always has one name."""
    label = ESTIMATED.sub("", label)
    name = MOVED_FROM.sub("", IN_LIEU.sub("", label))
    return name, name != label


def labelled_days(source: holidays.HolidayBase) -> Iterator[tuple[date, str]]:
    for day in sorted(day for day in source if day.year in YEARS):
        for label in source.get_list(day):
            yield day, label


def populate(source: holidays.HolidayBase) -> set[int]:
    """Fills in every year, and returns those of which the package warns as incomplete."""
    incomplete = set()
    for year in YEARS:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            source.get(date(year, 6, 1))
        if any(issubclass(warning.category, UserWarning) for warning in caught):
            incomplete.add(year)
    return incomplete


def extended_holiday(source: holidays.HolidayBase, day: date) -> str | None:
    """The nearest holiday that a bridging day is joined to by days off."""
    found = []
    for step in (-1, 1):
        near = day
        while (near := near + timedelta(step)) in source or source.is_weekend(near):
            if own := [label for label in source.get_list(near) if not MOVED_FROM.search(label)]:
                found.append((abs(near - day), step, kind_of(own[0])[0]))
                break
    return min(found)[2] if found else None


def public_holidays(source: holidays.HolidayBase) -> dict[Kind, list[date]]:
    found: dict[Kind, list[date]] = defaultdict(list)
    for day, label in list(labelled_days(source)):
        bridged = MOVED_FROM.search(label) and extended_holiday(source, day)
        days = found[(bridged, True) if bridged else kind_of(label)]
        if day not in days:
            days.append(day)
    return found


def share_off(country: str, category: str, day: date, label: str) -> float:
    """How much of a day outside the `public` category most people have off: 0, 0.5 or 1."""
    if EVENING.search(label):
        return 0
    if category == "half_day":
        return 0 if country in HALF_DAYS_OF_A_FEW else 0.5
    if AFTERNOON.search(label):
        # Banks that close early say little of other work.
        return 0 if category == "bank" and (day.month, day.day) not in YEAR_END_EVES else 0.5
    if category == "de_facto":
        return 1
    custom = CUSTOMS.get(country)
    if custom and custom.category == category:
        if custom.worked and re.search(custom.worked, label):
            return 0
        return 0.5 if custom.half and re.search(custom.half, label) else 1
    return 0.5 if (day.month, day.day) in YEAR_END_EVES and category != "government" else 0


def categories_beside_public(country: str, source: holidays.HolidayBase) -> list[str]:
    wanted = {"de_facto", "half_day", "bank", "optional"}
    wanted |= {CUSTOMS[country].category} if country in CUSTOMS else set()
    return sorted(wanted & set(source.supported_categories))


def last_decree(country: str, source: holidays.HolidayBase) -> int | None:
    """Where days off are decreed year by year, the last year whose decree is known.

    That is where working days were moved in most of the last five years, or each recent year
    had several days off of its own.
    """
    categories = ["public", *([CUSTOMS[country].category] if country in CUSTOMS else [])]
    decreed: Counter[int] = Counter()
    for category in categories:
        for year, days in getattr(source, f"special_{category}_holidays", {}).items():
            decreed[year] += len(days) if isinstance(days[0], tuple) else 1
    moved = {day.year for day in source.weekend_workdays} & set(range(THIS_YEAR - 4, THIS_YEAR + 1))
    if len(moved) >= 3 or all(decreed[year] >= 2 for year in RECENT_YEARS):
        return max(THIS_YEAR, *decreed)
    return None


def read_calendar(country: str, region: str | None) -> Calendar | None:
    def source_of(category: str) -> holidays.HolidayBase:
        return holidays.country_holidays(country, region, language="en_US", categories=category)

    public = source_of("public")
    incomplete = populate(public)
    found = public_holidays(public)
    if not found:
        return None
    first, last = complete_years(found, incomplete)
    week = (date.fromisocalendar(THIS_YEAR, 52, weekday) for weekday in range(1, 8))
    calendar = Calendar(
        holidays=found,
        working_days={day for day in public.weekend_workdays if day.year in YEARS},
        partial=defaultdict(list),
        weekend=[day.isoweekday() for day in week if public.is_weekend(day)],
        complete=(first, min(last, last_decree(country, public) or last)),
    )
    taken = calendar.days_off()
    for category in categories_beside_public(country, public):
        source = source_of(category)
        populate(source)
        for day, label in labelled_days(source):
            share = 0 if day in taken else share_off(country, category, day, label)
            if share == 1:
                found[kind_of(label)].append(day)
                taken.add(day)
            elif share > 0:
                calendar.partial[kind_of(label)[0]].append(day)
    return calendar


def add_days_of_most_regions(country: Calendar, regions: list[Calendar]) -> None:
    """Gives a country the days that most regions keep, and as partial holidays those that some
    do, each under its commonest name."""
    national = country.days_off()
    keeping = Counter(day for region in regions for day in region.days_off() - national)
    kinds: dict[date, set[Kind]] = defaultdict(set)
    uses: Counter[str] = Counter()
    for region in regions:
        for kind, days in region.holidays.items():
            uses[kind[0]] += len(days)
            for day in days:
                kinds[day].add(kind)
    for day, count in keeping.items():
        commonest = min(kinds[day], key=lambda kind: (-uses[kind[0]], kind))
        if count >= MOST_REGIONS * len(regions):
            country.holidays[commonest].append(day)
        elif count >= max(2, SOME_REGIONS * len(regions)):
            country.partial[commonest[0]].append(day)
    country.regional = all(
        any(day.year == year and n >= MANY_REGIONS * len(regions) for day, n in keeping.items())
        for year in RECENT_YEARS
    )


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


def calendars() -> Iterator[tuple[str, str, Calendar]]:
    """Every country and region, with its code and English name."""
    for class_name, code, *_ in sorted(COUNTRIES.values(), key=lambda entry: entry[1]):
        name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", class_name)
        name = re.sub(r" (And|Of|The)\b", lambda word: word[0].lower(), name)
        regions = [
            (f"{code}-{region}", f"{name}: {max(names, key=len, default=region)}", calendar)
            for region, names in holidays.country_holidays(code).get_subdivision_aliases().items()
            if (calendar := read_calendar(code, region))
        ]
        if country := read_calendar(code, None):
            add_days_of_most_regions(country, [calendar for *_, calendar in regions])
            yield code, name, country
        yield from regions


def main() -> None:
    series: dict[str, int] = {}

    def numbers(named_days: list[tuple[str, list[date] | set[date]]]) -> str:
        found = (series_line(name, sorted(days)) for name, days in named_days if days)
        return " ".join(str(series.setdefault(line, len(series))) for line in found) or "-"

    lines = []
    for code, name, calendar in calendars():
        found, partial, days_off = calendar.holidays, calendar.partial, calendar.days_off()
        # On a shared date, a holiday of its own comes before a day in lieu, then the older.
        order = sorted(found, key=lambda kind: (kind[1], min(found[kind]).year, kind[0]))
        fields = [
            code,
            name,
            *map(str, calendar.complete),
            "".join(map(str, calendar.weekend)),
            "regional" if calendar.regional else "-",
            numbers([("~" * kind[1] + kind[0], found[kind]) for kind in order]),
            numbers([("Working day", calendar.working_days - days_off)]),
            numbers([(name, set(days) - days_off) for name, days in sorted(partial.items())]),
        ]
        lines.append("\t".join(fields))
    TABLE.write_text(HEADER + "\n".join([*lines, "", *series, ""]), encoding="utf-8")


if __name__ == "__main__":
    main()
