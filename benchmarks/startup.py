"""How long `icegis --help` takes, beside importing geopandas."""

import subprocess
import sys

from benchmarks.measure import best_of, show


def seconds(*arguments: str) -> float:
    return best_of(lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True), 7).seconds


def main() -> None:
    ours, peer = seconds("-m", "icegis", "--help"), seconds("-c", "import geopandas")
    figure = f"{ours / peer:.2f}× ({ours:.3f} s against {peer:.3f} s)"
    show("`icegis --help`, against importing geopandas", figure, "under 0.5×", ours < peer / 2)


if __name__ == "__main__":
    main()
