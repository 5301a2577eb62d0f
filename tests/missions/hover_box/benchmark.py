"""Fly the square from a new unknown start for each seed. Every flight must arrive.

python -m tests.missions.hover_box.benchmark [CASE]... [--seeds A-B] [--set NAME=VALUE]...
"""

from benchmarks.seeds import Case, benchmark

if __name__ == "__main__":
    benchmark("hover-box", {"square": Case()}, seeds="1000-1019", about=__doc__)
