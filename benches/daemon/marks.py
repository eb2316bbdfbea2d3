"""Measures the speed of a daemon with few sites, each figure as a ratio within one run.

Needs Linux, wrk, the sqlite3 shell, and a CSV of some years of hourly
`timestamp,load,temperature`.
"""

from __future__ import annotations

import argparse
import math
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from harness import Daemon, Load, medians, serve, show, timed

SECONDS = 4
FORECAST = "/forecast?lead=24"


@dataclass
class Bench:
    binary: Path
    history: bytes
    folder: Path
    next_second: int = 1_600_000_000

    def post_readings(self, daemon: Daemon, clients: int, sites: int, seconds: int) -> Load:
        self.next_second += 1_000_000
        script = str(Path(__file__).with_name("post.lua"))
        arguments = ("-s", script, "--", str(self.next_second), str(sites))
        return daemon.wrk("/", clients, seconds, *arguments)

    def teach(self, daemon: Daemon, *sites: str) -> None:
        for site in sites:
            daemon.call("POST", f"/readings?site={site}", self.history)
            daemon.forecast(site)


def rate(bench: Bench) -> None:
    with serve(bench.binary, bench.folder / "rate.db") as daemon:
        bench.teach(daemon, "default")
        forecast, health = medians(
            lambda: daemon.wrk(FORECAST, 64, SECONDS).rate,
            lambda: daemon.wrk("/healthz", 64, SECONDS).rate,
        )
    show("/forecast against /healthz", forecast, health, "a second", "at least 0.6")


def latency(bench: Bench) -> None:
    def rebuild(daemon: Daemon, site: str, done: threading.Event) -> None:
        while not done.is_set():
            holidays = daemon.call("GET", f"/sites/{site}")["holidays"]
            change = b'{"holidays": null}' if holidays else b'{"holidays": "US"}'
            daemon.call("PUT", f"/sites/{site}", change)
            daemon.forecast(site)

    def while_busy(daemon: Daemon) -> float:
        done = threading.Event()
        with ThreadPoolExecutor() as pool:
            rebuilds = [pool.submit(rebuild, daemon, site, done) for site in ("a", "b")]
            posts = pool.submit(bench.post_readings, daemon, 8, 8, SECONDS + 1)
            try:
                time.sleep(0.5)
                p99 = daemon.wrk(FORECAST, 64, SECONDS).p99_ms
            finally:
                done.set()
        for job in rebuilds:
            job.result()
        print(f"  beside two rebuilds and {posts.result().rate:.0f} posts a second: {p99:.2f} ms")
        for site in range(8):
            daemon.forecast(f"feed{site}")
        return p99

    with serve(bench.binary, bench.folder / "latency.db") as daemon:
        bench.teach(daemon, "default", "a", "b")
        idle, busy = medians(
            lambda: daemon.wrk(FORECAST, 64, SECONDS).p99_ms, lambda: while_busy(daemon)
        )
    show("99th percentile, busy against idle", busy, idle, "ms", "at most 3")


def posts(bench: Bench) -> None:
    with serve(bench.binary, bench.folder / "posts.db") as daemon:
        one, together, apart, health = medians(
            lambda: bench.post_readings(daemon, 1, 1, SECONDS).rate,
            lambda: bench.post_readings(daemon, 64, 1, SECONDS).rate,
            lambda: bench.post_readings(daemon, 64, 64, SECONDS).rate,
            lambda: daemon.wrk("/healthz", 64, SECONDS).rate,
        )
    mark = f"at least 8, or half of {health:.0f} a second"
    show("64 clients on one site against one client", together, one, "a second", mark)
    show("64 clients on 64 sites against one client", apart, one, "a second", mark)


def bulk_import(bench: Bench) -> None:
    file, database, rows = bench.folder / "minutes.csv", bench.folder / "import.db", 2_000_000
    with file.open("w") as csv:
        csv.write("timestamp,load,temperature\n")
        for minute in range(rows):
            stamp = datetime.fromtimestamp(1_500_000_000 + 60 * minute, UTC)
            wave = math.sin(minute / 229.2)
            csv.write(f"{stamp:%Y-%m-%dT%H:%M:%SZ},{900 + 200 * wave:.1f},{12 + 5 * wave:.2f}\n")

    def afresh(*command: str | Path) -> float:
        database.unlink(missing_ok=True)
        return timed(
            lambda: subprocess.run(command, cwd=bench.folder, check=True, capture_output=True)
        )

    table = "CREATE TABLE r (time TEXT PRIMARY KEY, load REAL, temperature REAL) WITHOUT ROWID"
    ours, shell = medians(
        lambda: afresh(bench.binary, "import", file, "--database", database),
        lambda: afresh("sqlite3", database, table, f".import --csv --skip 1 {file} r"),
    )
    show(f"importing {rows} rows against the sqlite3 shell", ours, shell, "s", "at most 3")


def restart(bench: Bench) -> None:
    file, database = bench.folder / "history.csv", bench.folder / "restart.db"
    file.write_bytes(bench.history)

    def first_forecast() -> float:
        began = time.perf_counter()
        with serve(bench.binary, database) as daemon:
            daemon.forecast("default")
            return time.perf_counter() - began

    def from_nothing() -> float:
        database.unlink(missing_ok=True)
        command = [bench.binary, "import", file, "--database", database]
        subprocess.run(list(map(str, command)), cwd=bench.folder, check=True, capture_output=True)
        return first_forecast()

    cold, warm = medians(from_nothing, first_forecast)
    show("first forecast from nothing against from a snapshot", cold, warm, "s", "at least 10")


MARKS: dict[str, Callable[[Bench], None]] = {
    "rate": rate,
    "latency": latency,
    "posts": posts,
    "import": bulk_import,
    "restart": restart,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("history", type=Path, help="the CSV file")
    parser.add_argument("--only", choices=MARKS, action="append", help="may be repeated")
    parser.add_argument("--binary", type=Path, default=Path("target/release/loadcast"))
    arguments = parser.parse_args()
    for name in arguments.only or MARKS:
        with tempfile.TemporaryDirectory() as folder:
            history = arguments.history.read_bytes()
            MARKS[name](Bench(arguments.binary.resolve(), history, Path(folder)))


if __name__ == "__main__":
    main()
