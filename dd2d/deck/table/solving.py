"""Statements that solve and record."""

from dd2d.deck.table.spec import flag, hints, integer, number, statement, text

STATEMENTS = (
    statement(
        "method",
        "Atlas's solver settings. dd2d always uses coupled Newton with its own step control.",
        integer("carriers", "both carriers are always solved; a smaller number draws a warning", 2, "non-negative"),
        *hints(
            "newton gummel block trap autonr itlimit maxtraps atrap nrcriterion climit dvlimit dvmax nblockit gum.init "
            "electrons holes direct bicgst gmres pam.gmres print weak ir.tol ix.tol c.tol cx.tol cr.tol p.tol px.tol "
            "pr.tol cx.toler cr.toler px.toler pr.toler rhsnorm xnorm xandrnorm vsatmod.inc min.temp max.temp "
            "dt.min dt.max tol.time 2ndorder tauto clim.dd stack lu1cri lu2cri meinr halfimplicit"
        ),
    ),
    statement(
        "solve",
        "Solve at one bias or along a sweep. `v<electrode>=` or `v<number>=` sets a voltage, and the others keep "
        "theirs. A sweep includes both its ends. The steps between the points asked for are automatic.",
        flag("initial", "start again from equilibrium, with every voltage zero"),
        text("name electrode", "the electrode to sweep"),
        number("vstep", "V", "the sweep's step"),
        number("vfinal", "V", "its last voltage"),
        integer("nsteps", "in place of `vstep` or `vfinal`: how many steps"),
        text("outfile", "save the solution; a sweep saves every point, and a ParaView collection of them"),
        flag("onefileonly", "with `outfile`: save only the last point"),
        *hints("previous projection local master nocurrent"),
    ),
    statement(
        "log",
        "Record every bias point from here on, as CSV.",
        text("outfile", "the file"),
        flag("append", "add to the log of that name"),
        flag("off close", "stop recording"),
        *hints("master csv"),
    ),
    statement(
        "save structure",
        "Save the structure and the present solution as VTU.",
        text("outfile", "the file; `x.str` gives `x.vtu`"),
        *hints("master"),
    ),
    statement(
        "load",
        "Go back to a saved solution, and its bias. The mesh and electrodes must be the same.",
        text("infile", "the file"),
        *hints("master"),
    ),
    statement(
        "extract",
        "Work out a number from the latest log. See [Extracting figures](extract.md).",
        syntax='extract name="NAME" EXPRESSION',
    ),
)
