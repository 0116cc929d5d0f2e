"""Statements that choose the physics."""

from dd2d.deck.table.spec import box, coefficients, flag, hints, number, positive, statement, text
from dd2d.deck.table.structure import MATERIAL_FLAGS
from dd2d.physics import parameters

STATEMENTS = (
    statement(
        "material",
        "Change material parameters; by default in every semiconductor region. The defaults shown are silicon's.",
        text("material", "only in regions of this material"),
        *MATERIAL_FLAGS,
        text("region name", "only in this region"),
        *coefficients(parameters.MATERIAL),
    ),
    statement(
        "contact",
        "Say what an electrode is made of. With no work function, a contact on a semiconductor is ohmic.",
        text("name number", "the electrode"),
        positive("workfunction", "eV", "the metal's work function"),
        flag("neutral", "ohmic (the default)"),
        flag("aluminum aluminium", "4.10 eV"),
        flag("n.polysilicon", "4.17 eV"),
        flag("p.polysilicon", "4.17 eV plus silicon's band gap"),
        flag("molybdenum", "4.53 eV"),
        flag("tungsten", "4.63 eV"),
        flag("mo.disilicide", "4.80 eV"),
        flag("tu.disilicide", "4.80 eV"),
        text("common", "another electrode, whose voltage this one follows"),
        number("factor", "V", "with `common`: added to that voltage", 0.0),
        flag("mult", "with `common`: multiply by `factor` instead"),
    ),
    statement(
        "interface",
        "Put charge on every semiconductor-insulator boundary inside a window. Statements add up.",
        number("qf", "cm^-2", "fixed charge", 0.0),
        number("nss", "cm^-2 eV^-1", "amphoteric states, uniform in energy", 0.0, "non-negative"),
        text("carrier", "`electrons` or `holes`: which fills `nss`; by default the majority under `source`"),
        *box("the window"),
        *hints("s.i"),
    ),
    statement(
        "models",
        "Switch models on, or off with `^`. Statements add up.",
        positive("temperature", "K", "of the whole device", 300.0),
        flag("srh", "Shockley-Read-Hall recombination"),
        *hints("print boltzmann"),
    ),
)
