"""`python -m covey` is the `covey` command."""

from covey.deploy.cli import main

main()
