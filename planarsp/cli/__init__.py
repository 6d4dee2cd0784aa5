"""The command line. Internal: the commands are the interface."""

from planarsp.cli.run import main

__all__ = ["main"]
