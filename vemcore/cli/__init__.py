"""The command line: its `commands`, `case` files, a new `study` folder and the `upgrade` of an old.

It offers `main`.
"""

from vemcore.cli.commands import main

__all__ = ["main"]
