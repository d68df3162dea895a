"""How long the command takes to answer with a warm cache, beside a bare Python in the same run.

python benchmarks/start_up.py
"""

import statistics
import subprocess
import sys
import time
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"
COMMANDS = {
    "python -c pass": ["-c", "pass"],
    "heavyspot --help": ["-m", "app", "--help"],
    "heavyspot solve (two planes)": ["-m", "app", "solve", str(EXAMPLES / "two-plane-job.toml")],
    "heavyspot solve (clutch)": ["-m", "app", "solve", str(EXAMPLES / "clutch-job.toml")],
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
