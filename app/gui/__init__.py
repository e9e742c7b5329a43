"""The window. Qt is imported here and nowhere else."""

__all__: list[str] = []
