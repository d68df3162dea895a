"""How long the command takes to answer with a warm cache, beside a bare Python in the same run.

xvfb-run -a python benchmarks/start_up.py
"""

import statistics
import subprocess
import sys
import time
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"
# The real command, ended as soon as the window has drawn a frame that shows the speed.
UNTIL_LIVE = """
import os, sys
from app.cli.main import main
from app.gui.connection import Connection
pull = Connection.pull
def pull_until_live(self):
    if self.snapshot.rpm:
        os._exit(0)
    pull(self)
Connection.pull = pull_until_live
sys.argv[1:] = ["window", "--machine", "fan"]
main()
"""
COMMANDS = {
    "python -c pass": ["-c", "pass"],
    "heavyspot --help": ["-m", "app", "--help"],
    "heavyspot solve (two planes)": ["-m", "app", "solve", str(EXAMPLES / "two-plane-job.toml")],
    "heavyspot solve (clutch)": ["-m", "app", "solve", str(EXAMPLES / "clutch-job.toml")],
    "the window, until live data": ["-c", UNTIL_LIVE],
}


def seconds(arguments):
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - began


def main():
    medians = {name: statistics.median(seconds(line) for _ in range(9)) for name, line in COMMANDS.items()}
    for name, median in medians.items():
        print(f"{name:32} {median:5.2f} s  {median / medians['python -c pass']:5.1f} times a bare Python")


if __name__ == "__main__":
    main()
