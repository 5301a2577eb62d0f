"""The whole course, with all stabilisers. benchmarks/pushes.py measures what each one gains."""

from benchmarks.seeds import Case, benchmark

if __name__ == "__main__":
    benchmark("walk", {"course": Case()}, seeds="100-109", about=__doc__)
