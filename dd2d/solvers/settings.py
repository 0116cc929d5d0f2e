"""Every setting of the solver, and a count of the work it does."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """Changes of state are in kT/q."""

    tolerance: float = 1e-3
    """Newton stops at an update this small. The update is still applied, so the error left is near its square."""
    routine_error: float = 1e-5
    """The error that may be left instead at a routine point: one in an even sweep, extrapolated from the others."""
    loosest: float = 0.05
    """The largest relative error of any linear solve."""
    max_iterations: int = 20
    """Newton iterations before a bias step is given up and cut."""
    first_step: float = 20.0
    """The largest first step towards a new bias. Steps grow while they converge easily."""
    smallest_step: float = 0.05
    """When a step is cut below this, the device is left to settle in time at a bias a little further on."""
    max_failures: int = 60
    """A bias point fails after this many cuts, which bounds the work spent on it."""
    max_work: int = 1500
    """And once it has taken this many Newton iterations in all."""
    max_relaxations: int = 8
    """And after settling this often, or if it does not settle. It is then tried once more, by way of light."""

    def is_last(self, update: float, swing: float, is_routine: bool) -> bool:
        """For an update of this size, whose part in the potential is `swing`."""
        # Continuity is linear in the densities, so what an update leaves goes with its product with the swing.
        return update < self.tolerance or (is_routine and update < 0.02 and update * swing < self.routine_error)

    def linear_accuracy(self, update: float, swing: float, is_routine: bool) -> float:
        """The relative error that a Newton update may have."""
        update = max(update, 1e-30)
        # The last update must leave little error. An earlier one need only leave less than its own curvature will.
        if self.is_last(update, swing, is_routine):
            allowed = self.routine_error / 2 if is_routine else self.tolerance**2 / 20
        else:
            allowed = max(self.tolerance if is_routine else self.tolerance / 5, update**2 / 100)
        return min(allowed / update, self.loosest)


@dataclass
class Work:
    iterations: int = 0
    factorisations: int = 0
    whole_factorisations: int = 0
    products: int = 0
    steps: int = 0
    cuts: int = 0
