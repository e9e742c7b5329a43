"""The `echobench` command."""

__all__: list[str] = []
