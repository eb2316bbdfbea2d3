"""Starts a loadcast daemon on loopback, and times it with wrk."""

from __future__ import annotations

import json
import re
import subprocess
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))
ROUNDS = 3
MILLISECONDS = {"us": 0.001, "ms": 1.0, "s": 1000.0}


@dataclass
class Load:
    """What wrk measured."""

    rate: float
    p99_ms: float


@dataclass
class Daemon:
    url: str
    pid: int

    def call(self, method: str, path: str, body: bytes | None = None) -> Any:
        request = urllib.request.Request(self.url + path, body, method=method)
        with OPENER.open(request, timeout=300) as reply:
            return json.load(reply)

    def forecast(self, site: str) -> None:
        """Waits for a forecast that reflects every write."""
        deadline = time.monotonic() + 600
        while time.monotonic() < deadline:
            try:
                warnings = self.call("GET", f"/forecast?site={site}")["warnings"]
            except urllib.error.HTTPError as error:
                if error.code != 503:
                    raise
            else:
                if all(warning["code"] != "learning" for warning in warnings):
                    return
        raise TimeoutError(f"{site} is still learning")

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024

    def wrk(self, path: str, clients: int, seconds: int, *script: str) -> Load:
        command = ["wrk", "-t1", f"-c{clients}", f"-d{seconds}s", "--latency", self.url + path]
        report = subprocess.check_output([*command, *script], text=True)
        rate = re.search(r"Requests/sec:\s+([\d.]+)", report)
        p99 = re.search(r"99%\s+([\d.]+)(\w+)", report)
        if not rate or not p99 or "Non-2xx" in report or "Socket errors" in report:
            raise RuntimeError(f"some requests failed:\n{report}")
        return Load(float(rate[1]), float(p99[1]) * MILLISECONDS[p99[2]])


@contextmanager
def serve(binary: Path, database: Path, env: dict[str, str] | None = None) -> Iterator[Daemon]:
    command = [str(binary), "serve", "--listen", "127.0.0.1:0", "--database", str(database)]
    with (
        database.with_suffix(".log").open("a") as log,
        subprocess.Popen(
            command, cwd=database.parent, env=env, stdout=subprocess.PIPE, stderr=log, text=True
        ) as process,
    ):
        try:
            url = re.search(r"http://\S+", process.stdout.readline() if process.stdout else "")
            if not url:
                raise RuntimeError(f"the daemon did not start: {Path(log.name).read_text()}")
            yield Daemon(url[0].rstrip("/"), process.pid)
        finally:
            process.terminate()
            process.communicate()


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def medians(*measures: Callable[[], float]) -> list[float]:
    """Takes the measures in turn, so that a drift of the machine touches all alike."""
    rounds = [[measure() for measure in measures] for _ in range(ROUNDS)]
    return [median(column) for column in zip(*rounds, strict=True)]


def show(what: str, ours: float, base: float, unit: str, mark: str) -> None:
    print(f"{what}: {ours:.5g} against {base:.5g} {unit} = {ours / base:.2f} ({mark})", flush=True)
