"""What the operator uses: the window, the command line, acquisition, analysis and storage."""

from app.errors import EchobenchError

__all__ = ["EchobenchError"]
