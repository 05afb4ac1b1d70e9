"""The known methods. Listing them loads none, so the menus cost no scipy."""

import inspect
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import cached_property
from typing import Any

from abpview.delineators.settings import NoSettings, build
from abpview.errors import AbpviewError
from abpview.version import __version__

# What a method may ask for, by parameter name, after `samples` and `fs`.
EXTRAS = ("settings", "working", "kind")


@dataclass(frozen=True)
class Method:
    """A pure function `(samples, fs)` that returns Marks, or a mapping from landmark to samples.

    It is given one finite, read-only stretch of signal at a time, perhaps on several threads.
    Its `settings` parameter, if any, is annotated with a frozen dataclass, or defaults to one.
    """

    name: str
    summary: str
    source: str | Callable[..., object]  # the function, or "module:function" to load when needed
    version: str = __version__
    kinds: tuple[str, ...] = ("abp", "ppg", "other")

    @cached_property
    def function(self) -> Callable[..., object]:
        return pkgutil.resolve_name(self.source) if isinstance(self.source, str) else self.source

    @cached_property
    def asks_for(self) -> tuple[str, ...]:
        return tuple(name for name in EXTRAS if name in inspect.signature(self.function).parameters)

    @cached_property
    def settings_class(self) -> type:
        if "settings" not in self.asks_for:
            return NoSettings
        parameter = inspect.signature(self.function, eval_str=True).parameters["settings"]
        for candidate in (parameter.annotation, type(parameter.default)):
            if isinstance(candidate, type) and is_dataclass(candidate):
                return candidate
        raise AbpviewError(f"The method {self.name} must annotate `settings` with a dataclass")

    def settings(self, values: object = None) -> Any:
        """Its settings, checked: the defaults, but for the mapping `values`."""
        return build(self.settings_class, values, self.name)


_METHODS: dict[str, Method] = {}


def register(method: Method) -> None:
    if method.name in _METHODS:
        raise AbpviewError(f"There is already a method named {method.name}")
    _METHODS[method.name] = method


def methods() -> list[Method]:
    """Every method, the default first."""
    return list(_METHODS.values())


def find_method(name: str) -> Method:
    if not isinstance(name, str) or name not in _METHODS:
        raise AbpviewError(f"Unknown method {name!r}; the methods are {', '.join(_METHODS)}")
    return _METHODS[name]


def _built_in(name: str, summary: str, module: str) -> None:
    register(Method(name, summary, f"abpview.delineators.{module}:delineate"))


_built_in("auto", "abpview's own method, and the best choice for most signals", "auto")
_built_in("pud", "onset, peak and notch from the first derivative (Li, Dong and Vai)", "pud")
_built_in("ewt", "onset, peak and notch by empirical wavelets (Singh and Sunkaria)", "ewt")
_built_in("energy", "systolic peaks by sliding energy (Pachauri and Bhuyan)", "energy")
_built_in("ssf", "onsets by the slope sum function (Zong, Heldt, Moody and Mark)", "ssf")
