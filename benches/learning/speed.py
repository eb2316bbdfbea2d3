"""CPU time of a blend backtest against that of the peers, on one data set, in one run.

usage: speed.py LOADCAST DATA_FOLDER [SET] [--peer PEER ...]

The peer `ensemble` is asked at 10:00 for the next day, with every input, and so is loadcast then.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

RUNS = 3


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
    flags = {name: name for name in ("timezone", "holidays", "latitude", "longitude")} | {"from": "test_from", "to": "test_to"}
    backtest += [f"--{flag}={about[field]}" for flag, field in flags.items() if about.get(field)]

    for peer in args.peer:
        is_ensemble = peer == "ensemble"
        ours = backtest + (["--issue-time=10:00", "--lead=24"] if is_ensemble else [])
        script = Path(__file__).with_name("ensemble.py" if is_ensemble else "peers.py")
        theirs = [sys.executable, str(script), str(args.folder), args.set] + ([] if is_ensemble else ["--only", peer])
        ratios = []
        for _ in range(RUNS):
            # Ours is brief, so it is timed on both sides of the peer's run.
            before = [measure(ours) for _ in range(RUNS)]
            seconds, size = measure(theirs)
            runs = before + [measure(ours) for _ in range(RUNS)]
            own_seconds, own_size = map(statistics.median, zip(*runs, strict=True))
            print(f"  {peer}: {seconds:.1f} s of CPU in {size:.0f} MB; loadcast: {own_seconds:.2f} s in {own_size:.0f} MB", flush=True)
            ratios.append(seconds / own_seconds)
        print(f"{peer} takes {statistics.median(ratios):.0f} times loadcast's time")


if __name__ == "__main__":
    main()
