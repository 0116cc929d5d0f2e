"""Every statement and parameter. Parsing, abbreviations, suggestions and docs/deck-reference.md all come from here."""

from dd2d.deck.table import control, physics, plots, solving, structure

STATEMENTS = (*control.STATEMENTS, *structure.STATEMENTS, *physics.STATEMENTS, *solving.STATEMENTS, *plots.STATEMENTS)
BY_NAME = {name: spec for spec in STATEMENTS for name in spec.names}
