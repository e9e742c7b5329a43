"""A scope's settings, each known by a key and, for a channel's, by the channel's number."""

Value = float | str | bool


class Panel:
    def __init__(self) -> None:
        self._defaults: dict[tuple[str, int], Value] = {}
        self._values: dict[tuple[str, int], Value] = {}

    def set_default(self, key: str, value: Value, n: int = 0) -> None:
        """The default for channel 0 serves every channel without one of its own."""
        self._defaults[key, n] = value

    def reset(self) -> None:
        self._values.clear()

    def set(self, key: str, value: Value, n: int = 0) -> None:
        self._values[key, n] = value

    def number(self, key: str, n: int = 0) -> float:
        return float(self._get(key, n))

    def whole(self, key: str, n: int = 0) -> int:
        return round(self.number(key, n))

    def word(self, key: str, n: int = 0) -> str:
        return str(self._get(key, n))

    def flag(self, key: str, n: int = 0) -> bool:
        return bool(self._get(key, n))

    def _get(self, key: str, n: int) -> Value:
        return self._values.get((key, n), self._defaults.get((key, n), self._defaults[key, 0]))
