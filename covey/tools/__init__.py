"""The command line, the dashboard, the log tools, sweeps and the workbench."""
