"""The scenarios that a layer can be asked for by name."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from covey.errors import MessageError, suggest
from covey.runtime.blueprint import load_module
from covey.runtime.layers.scenario import LayerScenario
from covey.runtime.parameters import convert


def _key(name: str) -> str:
    return name.rpartition(":")[2].replace("_", "").replace("-", "").lower()


def module_in(name: str | None) -> list[str]:
    """The module of a "module:Name", and none for a bare name."""
    return [name.partition(":")[0]] if name and ":" in name else []


class Catalogue:
    """Filled from modules that the deployment names; an order never causes an import.

    A scenario replaces one of the same name from an earlier module.
    """

    def __init__(self, family: type[LayerScenario[Any]], modules: Iterable[str]) -> None:
        self._level = family.level
        self._classes: dict[str, type[LayerScenario[Any]]] = {}
        for module in map(load_module, modules):
            for value in vars(module).values():
                if not (isinstance(value, type) and issubclass(value, family)) or value is family:
                    continue
                # What a module merely imports does not undo another's replacement.
                key = _key(value.__name__)
                if value.__name__[0] != "_" and (
                    value.__module__ == module.__name__ or key not in self._classes
                ):
                    self._classes[key] = value

    @property
    def names(self) -> list[str]:
        """Of all the scenarios that it holds."""
        return [cls.__name__ for cls in self._classes.values()]

    def make(self, name: str, parameters: str) -> LayerScenario[Any]:
        """Case and underscores in the name do not matter. Raises ValueError."""
        cls = self._classes.get(_key(name))
        if cls is None:
            hint = suggest(name.rpartition(":")[2].title(), self.names)
            raise ValueError(f'there is no {self._level} "{name}".{hint}')
        try:
            return convert(cls, json.loads(parameters), Path())  # type: ignore[no-any-return]
        except MessageError as error:
            raise error.within(cls.__name__) from None
        except RecursionError:
            raise ValueError(f"the parameters of {cls.__name__} nest too deeply") from None
