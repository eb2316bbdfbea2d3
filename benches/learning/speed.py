"""CPU time of a blend backtest against that of the peers, on one data set, in one run.

usage: speed.py LOADCAST DATA_FOLDER [SET] [--peer PEER ...]
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

RUNS = 5


def measure(command: list[str]) -> tuple[float, float]:
    """Runs a command. Returns its CPU seconds over all threads, and its peak memory in MB."""
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"{command} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("loadcast")
    parser.add_argument("folder", type=Path)
    parser.add_argument("set", nargs="?", default="dominion")
    parser.add_argument("--peer", nargs="+", default=["lightgbm"])
    args = parser.parse_args()

    about = json.loads((args.folder / "sets.json").read_text())[args.set]
    backtest = [args.loadcast, "backtest", str(args.folder / f"{args.set}.csv"), "--model", "blend", "--json"]
    flags = {"--timezone": "timezone", "--holidays": "holidays", "--from": "test_from", "--to": "test_to"}
    backtest += [word for flag, field in flags.items() if about[field] for word in (flag, about[field])]
    runs = [measure(backtest) for _ in range(RUNS)]
    ours = statistics.median(seconds for seconds, _ in runs)
    print(f"loadcast: {ours:.2f} s of CPU (median of {RUNS}), {max(size for _, size in runs):.0f} MB", flush=True)

    script = str(Path(__file__).with_name("peers.py"))
    for peer in args.peer:
        seconds, size = measure([sys.executable, script, str(args.folder), args.set, "--only", peer])
        print(f"{peer}: {seconds:.1f} s of CPU, {size:.0f} MB, {seconds / ours:.0f} times loadcast's time")


if __name__ == "__main__":
    main()
