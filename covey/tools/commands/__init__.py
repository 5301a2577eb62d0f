"""The subcommands of `covey`, each imported only when it is called."""
