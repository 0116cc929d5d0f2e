"""Declaring a method. Its signature and docstring also make its command, and its name in a deck."""

from __future__ import annotations

import functools
import inspect
import logging
import numbers
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from importlib import import_module
from pkgutil import iter_modules
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

from dd2d import extraction
from dd2d.errors import InputError, did_you_mean
from dd2d.extraction.curves import ExtractionError
from dd2d.extraction.result import Extraction

Function = TypeVar("Function", bound=Callable[..., Extraction])

_POOR_FIT = 0.8  # r^2
_DECLARED: dict[str, Method] = {}
_WARNINGS: ContextVar[list[str] | None] = ContextVar("warnings", default=None)
_FLAG = re.compile(r"(?<![\w-])--(?!column\b)([a-z][a-z-]*)")


@dataclass(frozen=True)
class Help:
    """What an option means, with its unit. It goes in the option's `Annotated` type."""

    text: str
    positive: bool = False


@dataclass(frozen=True)
class Option:
    name: str
    kind: Any  # its type, without None
    help: Help
    default: Any  # inspect.Parameter.empty if the option is required

    @property
    def is_list(self) -> bool:
        return get_origin(self.kind) is Sequence

    def check(self, value: Any) -> None:
        flag = "--" + self.name.replace("_", "-")
        if value is None and self.default is None:
            return
        if get_origin(self.kind) is Literal and value not in get_args(self.kind):
            raise InputError(f"{flag} is one of {', '.join(get_args(self.kind))}, not {value!r}")
        if self.kind not in (int, float, Sequence[float]):
            return
        if np.ndim(value) != self.is_list:
            raise InputError(f"{flag} needs {'a list of numbers' if self.is_list else 'one number'}")
        for number in value if self.is_list else [value]:
            if not isinstance(number, numbers.Real) or not np.isfinite(float(number)):
                raise InputError(f"{flag} needs a finite number, not {number!r}")
            if self.help.positive and number <= 0:
                raise InputError(f"{flag} must be positive, not {number:g}")
            if self.kind is int and not float(number).is_integer():
                raise InputError(f"{flag} must be a whole number, not {number:g}")


@dataclass(frozen=True)
class Method:
    function: Callable[..., Extraction]
    group: str
    in_decks: bool
    inputs: Sequence[inspect.Parameter]
    options: dict[str, Option]

    def run(self, inputs: Sequence[object], options: dict[str, Any], as_flags: bool) -> Extraction:
        """Messages name options as flags, such as --vd. Without `as_flags` they are respelled, as vd=."""
        self.check(options, as_flags)
        warnings: list[str] = []
        token = _WARNINGS.set(warnings)
        try:
            with _respelling(as_flags), np.errstate(all="ignore"):  # `Extraction` refuses whatever is not finite
                result = self.function(*inputs, **options)
        except np.linalg.LinAlgError:
            raise ExtractionError(
                "no fit can be made: the data do not have the shape that the method expects"
            ) from None
        finally:
            _WARNINGS.reset(token)
        if result.fit and result.fit.r_squared < _POOR_FIT:
            warnings.append(f"the method's model follows the data poorly, with r^2 = {result.fit.r_squared:.2g}")
        result.warnings = tuple(_respelled(text, as_flags) for text in dict.fromkeys(warnings))
        return result

    def check(self, options: dict[str, Any], as_flags: bool) -> None:
        for name, value in options.items():
            if name not in self.options:
                hint = did_you_mean(name, self.options) or f"; it takes {', '.join(self.options)}"
                raise InputError(f"{self.function.__name__}() has no option '{name}'{hint}")
            with _respelling(as_flags):
                self.options[name].check(value)
        for name, option in self.options.items():
            if option.default is inspect.Parameter.empty and name not in options:
                raise InputError(f"{self.function.__name__}() needs {name}=. {option.help.text}")


def method(group: str, *, in_decks: bool = False) -> Callable[[Function], Function]:
    """`group` is its heading in `dd2d extract --help`. `in_decks` suits a method whose one input is a log."""

    def declare(function: Function) -> Function:
        signature, hints = inspect.signature(function), get_type_hints(function, include_extras=True)
        inputs = []
        options: dict[str, Option] = {}
        for name, parameter in signature.parameters.items():
            if parameter.kind is parameter.VAR_KEYWORD:
                shared = get_type_hints(get_args(hints[name])[0], include_extras=True)
                options |= {each: _option(each, hint, None) for each, hint in shared.items()}
            elif parameter.kind is parameter.KEYWORD_ONLY:
                options[name] = _option(name, hints[name], parameter.default)
            else:
                inputs.append(parameter)
        declared = _DECLARED[function.__name__] = Method(function, group, in_decks, inputs, options)

        @functools.wraps(function)
        def public(*data: object, **given: Any) -> Extraction:
            is_nested = _WARNINGS.get() is not None
            result = declared.run(data, given, is_nested)
            for text in result.warnings:
                warn(text)
            return result

        only = inspect.Parameter.KEYWORD_ONLY
        parameters = [each.replace(annotation=each.empty) for each in inputs]
        parameters += [inspect.Parameter(name, only, default=option.default) for name, option in options.items()]
        public.__dict__["__signature__"] = inspect.Signature(parameters)
        described = "".join(f"\n{name}: {option.help.text}" for name, option in options.items())
        public.__doc__ = f"{inspect.getdoc(function)}\n{described}"
        return cast(Function, public)

    return declare


def methods() -> dict[str, Method]:
    """Those of this package, and any that a module imported from elsewhere has declared."""
    for module in iter_modules(extraction.__path__):
        import_module(f"{extraction.__name__}.{module.name}")
    return _DECLARED


def warn(text: str) -> None:
    """Add to the warnings of the method that is running."""
    if (warnings := _WARNINGS.get()) is None:
        logging.getLogger("dd2d").warning("%s", text)
    else:
        warnings.append(text)


@contextmanager
def optional(name: str) -> Iterator[None]:
    """Turn the failure of one part of a result into a warning."""
    try:
        yield
    except InputError as error:
        warn(f"no {name}: {error}")


def _respelled(text: str, as_flags: bool) -> str:
    return text if as_flags else _FLAG.sub(lambda flag: flag[1].replace("-", "_") + "=", text)


@contextmanager
def _respelling(as_flags: bool) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if len(error.args) == 1 and isinstance(error.args[0], str):
            error.args = (_respelled(error.args[0], as_flags),)
        raise


def _option(name: str, hint: Any, default: Any) -> Option:
    if get_origin(hint) is not Annotated:
        raise TypeError(f"the option '{name}' needs the type Annotated[..., Help(...)]")
    kind, meaning = get_args(hint)
    if get_origin(kind) in (Union, UnionType):
        kind = next(each for each in get_args(kind) if each is not NoneType)
    return Option(name, kind, meaning, default)
