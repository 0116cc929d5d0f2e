"""A deck's variables, and the forms in which it refers to them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from dd2d.deck import arithmetic, limits
from dd2d.errors import InputError, did_you_mean

_REFERENCE = re.compile(r"""\$"([^"]+)"|\$'([^']+)'|\$\{([^}]+)\}|([$@])(\w+)(\|?)""")
_QUOTED = re.compile(r""""[^"]*"|'[^']*'""")


def unquoted(text: str) -> str:
    return text[1:-1] if len(text) >= 2 and text[0] == text[-1] and text[0] in "\"'" else text


def value_of(text: str) -> float | str:
    """What SET stores: a number if the text is arithmetic, else the text. Broken arithmetic is an error."""
    if _QUOTED.fullmatch(text):
        return text[1:-1]
    try:
        return arithmetic.evaluate(text)
    except InputError as error:
        if re.fullmatch(r"[-+.\d]+(?:[eE][-+]?\d+)?|[-+]?\d*,\d.*|[-+.(\d].*[*/^()\s].*|\w+\(.*", text):
            raise InputError(f"cannot work out '{text}': {error}") from None
        return text


class Variables:
    def __init__(self, overrides: Mapping[str, float | str]) -> None:
        self._overrides = dict(overrides)
        self._values = dict(overrides)
        self.unused_overrides = set(overrides)
        self.assigned: set[str] = set()

    def assign(self, name: str, value: float | str) -> None:
        self._values[name] = value
        self.assigned.add(name)

    def set(self, name: str, text: str) -> None:
        """SET: a value given from outside wins, except where the deck goes on to change the variable's own value."""
        given = _same_name(name, self._overrides)
        if given is not None and not re.search(rf"""[$@]["'{{]?{re.escape(name)}\b""", text):
            self.unused_overrides.discard(given)
            self.assign(name, self._overrides[given])
        else:
            self.assign(name, value_of(self.substitute(text)))

    def substitute(self, text: str) -> str:
        length = len(text)

        def replacement(match: re.Match[str]) -> str:
            nonlocal length
            value = self._expand(match)
            length += len(value)
            if length > limits.STATEMENT_CHARACTERS:
                raise InputError(f"a statement may have at most {limits.STATEMENT_CHARACTERS:,} characters")
            is_negative_base = value.startswith("-") and text[match.end() :].lstrip().startswith(("^", "**"))
            return f"({value})" if is_negative_base else value

        return _REFERENCE.sub(replacement, text)

    def _expand(self, match: re.Match[str]) -> str:
        word = match[1] or match[2] or match[3] or match[5]
        # A bare name has no closing mark, so the longest variable that starts the word is meant.
        lengths = range(len(word), 0, -1) if match[4] == "$" and not match[6] else [len(word)]
        for length in lengths:
            if (name := _same_name(word[:length], self._values)) is not None:
                self.unused_overrides.discard(name)
                return _as_text(self._values[name]) + word[length:]
        if match[4] == "@":
            return match.group()
        raise InputError(f"variable '{word}' has not been set{did_you_mean(word, self._values)}")


def _same_name(name: str, known: Mapping[str, object]) -> str | None:
    """The name as it stands, or else the only one that differs from it in case alone."""
    if name in known:
        return name
    alike = [other for other in known if other.lower() == name.lower()]
    return alike[0] if len(alike) == 1 else None


def _as_text(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return arithmetic.UNKNOWN if math.isnan(value) else f"{value:.15g}"
