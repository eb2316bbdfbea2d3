"""Measures what many sites cost in disk, memory and time. Each has a year of hourly readings.

Needs Linux, wrk, libfaketime, and a CSV of over a year of hourly `timestamp,load,temperature`.
"""

from __future__ import annotations

import argparse
import json
import os
import sqlite3
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median

from harness import ROUNDS, Daemon, medians, serve, show, timed

HOUR = timedelta(hours=1)
FIRST_HOUR = datetime(2021, 1, 1, tzinfo=UTC)
# The year's readings end at noon.
YEAR_HOURS = 365 * 24 + 12
ISSUE_HOUR = 10
CLIENTS = 4
# Requests are timed for this long. The sites take longer to issue.
SECONDS = 3
READERS = 8


@dataclass
class Fleet:
    binary: Path
    # Each hour's `load,temperature`.
    values: list[str]
    folder: Path

    def post(self, daemon: Daemon, site: int, hours: range) -> None:
        rows = "".join(f"{FIRST_HOUR + n * HOUR:%Y-%m-%dT%H:%MZ},{self.values[n]}\n" for n in hours)
        daemon.call("POST", f"/readings?site=s{site}", f"timestamp,load,temperature\n{rows}".encode())

    def add(self, daemon: Daemon, count: int, settings: dict[str, str] | None = None) -> None:
        """Gives each site its year, and waits for its forecast."""
        times = (f"{FIRST_HOUR + n * HOUR:%Y-%m-%dT%H:%MZ}" for n in range(YEAR_HOURS))
        rows = "".join(f"{time},{values}\n" for time, values in zip(times, self.values, strict=False))
        year = f"timestamp,load,temperature\n{rows}".encode()

        def add_one(site: int) -> None:
            if settings:
                daemon.call("PUT", f"/sites/s{site}", json.dumps(settings).encode())
            daemon.call("POST", f"/readings?site=s{site}", year)
            daemon.forecast(f"s{site}")

        for_each(count, add_one)


def for_each(count: int, work: Callable[[int], None]) -> None:
    with ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(work, range(count)))


def size(fleet: Fleet) -> None:
    def added(count: int, settings: dict[str, str] | None = None) -> tuple[float, float]:
        database = fleet.folder / "size.db"
        database.unlink(missing_ok=True)
        with serve(fleet.binary, database) as daemon:
            fleet.add(daemon, count, settings)
            memory = daemon.peak_megabytes()
        return memory, database.stat().st_size / count / 1e6

    memory, disk = map(median, zip(*(added(120) for _ in range(ROUNDS)), strict=True))
    print(f"120 sites added: {memory:.0f} MiB resident at most (350), {disk:.2f} MB each on disk (4)")
    memory, disk = added(120, {"holidays": "US", "timezone": "America/New_York"})
    print(f"  with the holidays of the US, once: {memory:.0f} MiB, {disk:.2f} MB", flush=True)


def new_hour(fleet: Fleet) -> None:
    """Site 0 learns again and again, which keeps its training state in memory. The rest take turns."""
    count = 20
    next_hour = [YEAR_HOURS] * count

    def learn(daemon: Daemon, site: int) -> float:
        fleet.post(daemon, site, range(next_hour[site], next_hour[site] + 1))
        next_hour[site] += 1
        return 1000 * timed(lambda: daemon.forecast(f"s{site}"))

    def day(daemon: Daemon, sites: range) -> float:
        times = [learn(daemon, site) for _ in range(24) for site in sites]
        print(f"  {len(sites)} in turn: the slowest hour, a day's last, took {max(times):.1f} ms")
        return median(times)

    with serve(fleet.binary, fleet.folder / "hour.db") as daemon:
        fleet.add(daemon, count)
        out, kept = medians(lambda: day(daemon, range(1, count)), lambda: day(daemon, range(1)))
    show("a new hour, without the training state against with it", out, kept, "ms", "at most 1.5")


class LiveSites:
    """A daemon whose wall clock is moved by libfaketime."""

    def __init__(self, fleet: Fleet, count: int) -> None:
        self.fleet, self.count = fleet, count
        self.database = fleet.folder / f"live-{count}.db"
        self.clock_file = fleet.folder / "clock"
        self.hour = YEAR_HOURS
        self.set_clock(self.hour)

    def env(self) -> dict[str, str]:
        return os.environ | {
            "LD_PRELOAD": str(next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"))),
            "FAKETIME_TIMESTAMP_FILE": str(self.clock_file),
            "FAKETIME_CACHE_DURATION": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        }

    def set_clock(self, hour: int) -> None:
        """Moves the clock to the start of an hour, and waits until the daemon has seen that."""
        shift = FIRST_HOUR + hour * HOUR - datetime.now(UTC)
        self.clock_file.with_suffix(".new").write_text(f"{shift.total_seconds():+.0f}")
        self.clock_file.with_suffix(".new").replace(self.clock_file)
        time.sleep(2)

    def wait_until(self, condition: str, value: object) -> None:
        """Reads the database, which costs the daemon nothing, until every site meets a condition."""
        query = f"SELECT count(*) FROM {condition}"
        with closing(sqlite3.connect(f"file:{self.database}?mode=ro", uri=True)) as database:
            while database.execute(query, [value]).fetchone()[0] < self.count:
                time.sleep(0.1)

    def wait_for_summaries(self) -> None:
        """A site's figures for the overview are the last of its work."""
        last_hour = f"{FIRST_HOUR + (self.hour - 1) * HOUR:%Y-%m-%dT%H:%M:%SZ}"
        self.wait_until("site_summaries WHERE content ->> 'learned_through' = ?", last_hour)

    def wait_for_issue(self) -> None:
        """Every site has then issued on the day of its newest reading."""
        today = int(f"{FIRST_HOUR + self.hour * HOUR:%Y%m%d}")
        self.wait_until("sites WHERE last_issue = ?", today)

    def take_readings(self, daemon: Daemon, until: int) -> None:
        """Posts each site's hours up to the present one, and waits for all that follows from them."""
        hours = range(self.hour, until)
        for_each(self.count, lambda site: self.fleet.post(daemon, site, hours))
        self.hour = until
        if until % 24 >= ISSUE_HOUR:
            self.wait_for_issue()
        self.wait_for_summaries()

    def step(self, daemon: Daemon, clock_hour: int) -> float:
        """Moves on to the next time that the clock shows an hour. Returns the seconds that the sites took."""
        until = self.hour + 1 + (clock_hour - self.hour - 1) % 24
        self.set_clock(until)
        return timed(lambda: self.take_readings(daemon, until))

    def p99(self, daemon: Daemon) -> float:
        script = str(Path(__file__).with_name("spread.lua"))
        return daemon.wrk("/", READERS, SECONDS, "-s", script, "--", str(self.count)).p99_ms

    def day(self, daemon: Daemon) -> list[float]:
        """Returns the seconds of an evening's hours, the day's last hour, a morning's and the issue."""
        return [self.step(daemon, hour) for hour in (23, 0, ISSUE_HOUR - 1, ISSUE_HOUR)]

    def latencies(self, daemon: Daemon) -> tuple[float, float]:
        """The 99th percentile on the next morning: before the sites issue, and while they do."""
        self.step(daemon, ISSUE_HOUR - 1)
        idle = self.p99(daemon)
        self.set_clock(self.hour + 1)
        busy = self.p99(daemon)
        self.wait_for_issue()
        return idle, busy


def live_days(fleet: Fleet, count: int, with_latency: bool) -> float:
    sites = LiveSites(fleet, count)
    with serve(fleet.binary, sites.database, sites.env()) as daemon:
        adding = timed(lambda: fleet.add(daemon, count))
        sites.wait_for_issue()
        print(f"  {count} sites added in {adding:.0f} s", flush=True)
        days = [sites.day(daemon) for _ in range(ROUNDS)]
        parts = ", ".join(f"{median(column):.1f}" for column in zip(*days, strict=True))
        print(f"  evening, midnight, morning, issue: {parts} s")
        overview = median(timed(lambda: daemon.call("GET", "/overview")) for _ in range(ROUNDS))
        print(f"  /overview in {1000 * overview:.0f} ms", flush=True)
        if with_latency:
            idle, busy = map(median, zip(*(sites.latencies(daemon) for _ in range(ROUNDS)), strict=True))
            show("99th percentile, while they issue against idle", busy, idle, "ms", "at most 3")
        memory = daemon.peak_megabytes()
    disk = sites.database.stat().st_size / 1e9
    print(f"  {memory:.0f} MiB resident at most (1536), {disk:.1f} GB on disk", flush=True)
    return median(map(sum, days))


def live(fleet: Fleet) -> None:
    many = live_days(fleet, 2000, True)
    few = live_days(fleet, 200, False)
    show("a day of 2,000 live sites against 200", many, few, "s", "at most 11")


MARKS: dict[str, Callable[[Fleet], None]] = {"size": size, "hour": new_hour, "live": live}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("history", type=Path, help="the CSV file")
    parser.add_argument("--only", choices=MARKS, action="append", help="may be repeated")
    parser.add_argument("--binary", type=Path, default=Path("target/release/loadcast"))
    arguments = parser.parse_args()
    values = [row.split(",", 1)[1] for row in arguments.history.read_text().splitlines()[1:]]
    for name in arguments.only or MARKS:
        with tempfile.TemporaryDirectory() as folder:
            MARKS[name](Fleet(arguments.binary.resolve(), values, Path(folder)))


if __name__ == "__main__":
    main()
