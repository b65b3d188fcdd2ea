"""Start-up times beside `import scipy.signal`: the median of 9 new processes each."""

import statistics
import subprocess
import sys
import time

COMMANDS = {
    "import scipy.signal": ["-c", "import scipy.signal"],
    "import zolofilter": ["-c", "import zolofilter"],
    "from zolofilter import design, Filter": ["-c", "from zolofilter import design, Filter"],
    "zolofilter --help": ["-m", "zolofilter", "--help"],
}


def seconds(arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


def main():
    rounds = [[seconds(arguments) for arguments in COMMANDS.values()] for _ in range(9)]
    medians = [statistics.median(column) for column in zip(*rounds, strict=True)]
    print("| Command | Time | Over `import scipy.signal` |\n|---|--:|--:|")
    for name, median in zip(COMMANDS, medians, strict=True):
        print(f"| `{name}` | {median:.3f} s | {median / medians[0]:.2f} |")


if __name__ == "__main__":
    main()
