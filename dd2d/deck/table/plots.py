"""Statements that draw."""

from dd2d.deck.table.spec import statement

STATEMENTS = (statement("tonyplot", "Accepted, with no effect.", syntax="tonyplot FILE..."),)
