"""The device on the bench: its present bias, and the simulator that keeps up with the deck's statements."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from dd2d._arrays import Floats
from dd2d.deck.context import Context
from dd2d.deck.physics_statements import PhysicsStatements
from dd2d.deck.structure_statements import StructureStatements
from dd2d.equations.system import System
from dd2d.errors import InputError
from dd2d.results import fields
from dd2d.results.solution import Snapshot
from dd2d.solvers.simulator import OperatingPoint, Simulator


class Bench:
    def __init__(self, context: Context, structure: StructureStatements, physics: PhysicsStatements) -> None:
        self._context, self._structure, self._physics = context, structure, physics
        self.bias: dict[str, float] = {}
        self._simulator: Simulator | None = None
        self._point: OperatingPoint | None = None
        # A solution to go on from: one that was loaded, or the last one before the physics changed.
        self._earlier: Snapshot | None = None

    @property
    def system(self) -> System:
        return self._current_simulator().system

    def _current_simulator(self) -> Simulator:
        problem = self._physics.problem()
        if self._simulator is None or self._simulator.system.problem != problem:
            self._earlier = self.snapshot() if self._point else self._earlier
            self._simulator, self._point = Simulator(System(problem), work=self._context.work), None
        return self._simulator

    def reset(self) -> None:
        """Go back to equilibrium."""
        self.bias, self._earlier, self._point = {}, None, None
        if self._simulator:
            self._simulator.reset()

    def solve(self) -> dict[str, float]:
        """Solve at the present bias. Returns the row for a log, in which a rehearsal has NaN for each result."""
        simulator = self._current_simulator()
        for name, follower in self._physics.followers.items():
            self.bias[name] = self.bias.get(follower.leader, 0.0) * follower.gain + follower.shift
        bias = self._as_array(self.bias)
        if self._context.is_rehearsal:
            self._point = OperatingPoint(bias, np.full(len(bias), math.nan), np.zeros(0))
        else:
            if self._earlier:
                simulator.resume(
                    self._as_array(self._earlier.voltages), fields.state_from(self._earlier, simulator.system)
                )
            self._point = simulator.solve(bias)
        self._earlier = None
        voltages, currents = self._terminals(self._point)
        return {**{f"v_{name}": v for name, v in voltages.items()}, **{f"i_{name}": i for name, i in currents.items()}}

    def load(self, snapshot: Snapshot) -> None:
        device, saved = self._structure.device, snapshot.device
        if saved.points.shape != device.points.shape or not np.allclose(saved.points, device.points, rtol=0, atol=1e-9):
            raise InputError("that solution is on another mesh; `mesh infile=` takes a structure from a file")
        if not snapshot.voltages:
            raise InputError("that file was saved before any SOLVE, so it holds no solution")
        if set(saved.electrode_names) != set(device.electrode_names):
            raise InputError(f"that solution has other electrodes: {', '.join(saved.electrode_names)}")
        self.bias, self._earlier, self._point = dict(snapshot.voltages), snapshot, None

    def snapshot(self) -> Snapshot:
        """The last solution; before any, the bare structure."""
        title = self._context.workspace.result.title
        if self._point is None or self._simulator is None:
            return self._earlier or fields.of_structure(self._physics.problem(), title)
        system = self._simulator.system
        if self._context.is_rehearsal:
            snapshot = Snapshot(system.problem.device, {}, {}, system.problem.temperature)
        else:
            snapshot = fields.of_state(system, self._point.state, title)
        voltages, currents = self._terminals(self._point)
        return replace(snapshot, voltages=voltages, currents=currents)

    def _as_array(self, by_name: dict[str, float]) -> Floats:
        return np.array([by_name.get(name, 0.0) for name in self._structure.device.electrode_names])

    def _terminals(self, point: OperatingPoint) -> tuple[dict[str, float], dict[str, float]]:
        assert self._simulator is not None
        names = self._simulator.system.problem.device.electrode_names
        currents = point.currents * (self._structure.width or 1.0)
        return dict(zip(names, point.voltages.tolist(), strict=True)), dict(zip(names, currents.tolist(), strict=True))
