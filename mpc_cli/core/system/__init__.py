"""All that differs between operating systems. posix.py and windows.py define the same names; read posix.py first."""

import sys

if sys.platform == "win32":
    from . import windows as system
else:
    from . import posix as system

__all__ = ["system"]
