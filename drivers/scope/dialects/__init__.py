"""One module for each maker's command set. A new module here is found without being listed."""

import importlib
import pkgutil

from drivers.scope.real_time import RealTimeDialect

__all__ = ["known_dialects"]


def known_dialects() -> dict[str, type[RealTimeDialect]]:
    found = {}
    for module in pkgutil.iter_modules(__path__):
        for member in vars(importlib.import_module(f"{__name__}.{module.name}")).values():
            if isinstance(member, type) and issubclass(member, RealTimeDialect) and "name" in vars(member):
                found[member.name] = member
    return found
