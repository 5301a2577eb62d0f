"""Fly the square from a new unknown start for each seed. Every flight must arrive."""

from benchmarks.seeds import Case, benchmark

if __name__ == "__main__":
    benchmark("hover-box", {"square": Case()}, seeds="1000-1019", about=__doc__)
