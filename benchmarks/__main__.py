"""Runs every benchmark, each in its own process, and prints one Markdown table."""

import subprocess
import sys
from pathlib import Path

TOPICS = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py") if path.stem != "measure")

if __name__ == "__main__":
    print("| Measured | Figure | Target | |\n|---|---|---|---|", flush=True)
    sys.exit(max(subprocess.run([sys.executable, "-m", f"benchmarks.{topic}"]).returncode for topic in TOPICS))
