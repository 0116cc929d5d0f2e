"""From a solver's state to physical fields at the nodes, and back."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dd2d._arrays import Floats
from dd2d.equations.problem import Problem
from dd2d.equations.system import System
from dd2d.physics.bands import bands_at
from dd2d.physics.dual import Dual
from dd2d.results.solution import Snapshot
from dd2d.structure.geometry import Geometry

Fields = dict[str, tuple[Floats, str]]  # values and unit, by name


def of_structure(problem: Problem, title: str) -> Snapshot:
    return _snapshot(problem, _doping_fields(Geometry(problem.device)), title)


def of_state(system: System, state: Floats, title: str) -> Snapshot:
    return replace(_snapshot(system.problem, _solved_fields(system, state), title), band_offsets=_band_offsets(system))


def _snapshot(problem: Problem, fields: Fields, title: str) -> Snapshot:
    values = {name: values for name, (values, _) in fields.items()}
    units = {name: unit for name, (_, unit) in fields.items()}
    return Snapshot(problem.device, values, units, problem.temperature, title)


def _at_nodes(geometry: Geometry, site_values: Floats, elsewhere: float = 0.0) -> Floats:
    values = np.full((len(geometry.points), *site_values.shape[1:]), elsewhere)
    values[geometry.sites] = site_values
    return values


def _doping_fields(geometry: Geometry) -> Fields:
    donors = _at_nodes(geometry, geometry.site_average(geometry.device.donors))
    acceptors = _at_nodes(geometry, geometry.site_average(geometry.device.acceptors))
    return {"net_doping": (donors - acceptors, "cm^-3"), "donors": (donors, "cm^-3"), "acceptors": (acceptors, "cm^-3")}


def _solved_fields(system: System, state: Floats) -> Fields:
    """Outside the semiconductor, densities and currents are zero, and levels and band edges are NaN."""
    geometry, unknowns, kt = system.geometry, system.unknowns, system.thermal_voltage
    bands = system.semiconductor.bands
    electrons, holes = system.carriers(Dual(state))
    potential = state[unknowns.potential.indices] * kt
    conduction = kt * (bands.log_nc - electrons.band.value)
    valence = kt * (holes.band.value - bands.log_nv)
    jn, jp = (_current_density(system, system.continuity.edge_current(s).value) for s in (electrons, holes))
    return {
        "potential": (potential, "V"),
        "electrons": (_at_nodes(geometry, electrons.density.value), "cm^-3"),
        "holes": (_at_nodes(geometry, holes.density.value), "cm^-3"),
        "electron_quasi_fermi": (_at_nodes(geometry, -kt * state[unknowns.phi_n.indices], np.nan), "eV"),
        "hole_quasi_fermi": (_at_nodes(geometry, -kt * state[unknowns.phi_p.indices], np.nan), "eV"),
        "conduction_band": (_at_nodes(geometry, conduction, np.nan), "eV"),
        "valence_band": (_at_nodes(geometry, valence, np.nan), "eV"),
        "electric_field": (_electric_field(geometry, potential), "V/cm"),
        "electron_current_density": (jn, "A/cm^2"),
        "hole_current_density": (jp, "A/cm^2"),
        "current_density": (jn + jp, "A/cm^2"),
        **_doping_fields(geometry),
    }


def _band_offsets(system: System) -> tuple[tuple[float, float], ...]:
    offsets = []
    for material in system.problem.materials:
        affinity, gap = material.parameters["affinity"], material.parameters["eg300"]
        if material.kind == "semiconductor":
            bands = bands_at(system.problem.temperature, material.parameters)
            affinity, gap = float(bands.affinity), float(bands.gap)
        conduction = system.semiconductor.reference_work_function - affinity
        offsets.append((conduction, conduction - gap))
    return tuple(offsets)


def state_from(snapshot: Snapshot, system: System) -> Floats:
    """A first guess for `system` from a solution on the same mesh."""
    unknowns, sites = system.unknowns, system.geometry.sites
    state = np.zeros(unknowns.size)
    state[unknowns.potential.indices] = snapshot.fields["potential"]
    state[unknowns.phi_n.indices] = -snapshot.fields["electron_quasi_fermi"][sites]
    state[unknowns.phi_p.indices] = -snapshot.fields["hole_quasi_fermi"][sites]
    return np.nan_to_num(state) / system.thermal_voltage


def _electric_field(geometry: Geometry, potential: Floats) -> Floats:
    """The mean over the triangles at each node. On an interface it is the semiconductor's side that counts."""
    device = geometry.device
    on_triangles = -np.einsum("tc,tcd->td", potential[device.triangles], geometry.shape_gradients)
    counts = device.is_semiconductor[:, None] | (geometry.site_of[device.triangles] < 0)
    # Weighting by inverse area makes the mean second-order accurate where the mesh is graded.
    weights = counts / geometry.areas[:, None]
    total = np.zeros((len(potential), 2))
    np.add.at(total, device.triangles, weights[..., None] * on_triangles[:, None])
    return total / np.bincount(device.triangles.ravel(), weights.ravel())[:, None]


def _current_density(system: System, edge_currents: Floats) -> Floats:
    """The vector at each site that best gives, by least squares, the currents along its edges."""
    geometry, continuity = system.geometry, system.continuity
    ends = geometry.edges[continuity.edges]
    along = geometry.points[ends[:, 1]] - geometry.points[ends[:, 0]]
    normal_matrix, moment = np.zeros((len(geometry.sites), 2, 2)), np.zeros((len(geometry.sites), 2))
    for sites in geometry.site_of[ends].T:
        np.add.at(normal_matrix, sites, np.einsum("e,ei,ej->eij", np.abs(continuity.weights), along, along))
        np.add.at(moment, sites, (edge_currents * np.sign(continuity.weights))[:, None] * along)
    return _at_nodes(geometry, np.einsum("sij,sj->si", np.linalg.pinv(normal_matrix, hermitian=True), moment))
