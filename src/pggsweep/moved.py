"""Keep pickles of earlier releases loading. A pickle names the module of each class in it."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

NEW_NAMES = {
    "pggsweep.model.labels": "pggsweep.runs.labels",
    "pggsweep.model.own_code": "pggsweep.user_code",
    "pggsweep.model.own_code.constants": "pggsweep.user_code.constants",
    "pggsweep.model.trajectory": "pggsweep.runs.trajectory",
    "pggsweep.store.networks": "pggsweep.store.manifest",
}


class _MovedModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # tools ask every module for these, which must import nothing
            raise AttributeError(name)
        return getattr(import_module(NEW_NAMES[self.__name__]), name)


sys.modules.update({old: _MovedModule(old) for old in NEW_NAMES})
