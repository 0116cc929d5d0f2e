"""TONYPLOT."""

from dd2d.deck.context import Context
from dd2d.deck.parser import Statement


def tonyplot(context: Context, statement: Statement) -> None:
    context.warn(f"{statement.spec.name.upper()} draws nothing")
