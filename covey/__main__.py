"""`python -m covey` is the `covey` command."""

from covey.tools.cli import main

main()
