"""Solve one exported case in DEVSIM: python devsim_driver.py CASE.json CURRENTS.json

against_devsim.py runs this in DEVSIM's own environment. The equations are those of DEVSIM's `simple_physics` package.
"""

import json
import sys
from pathlib import Path

import devsim
import numpy as np
from devsim.python_packages import simple_physics as physics
from devsim.python_packages.model_create import CreateSolution

DEVICE, SILICON = "device", "silicon"
CARRIERS = ("Electrons", "Holes")


def build_mesh(case):
    groups = [(name, 2, cells) for name, cells in case["regions"].items()]
    groups += [(part["name"], 1, part["edges"]) for part in case["contacts"] + case["interfaces"]]
    elements = [n for index, (_, kind, cells) in enumerate(groups) for cell in cells for n in (kind, index, *cell)]
    coordinates = [value for x, y in case["points"] for value in (x, y, 0.0)]
    devsim.create_gmsh_mesh(
        mesh="mesh", coordinates=coordinates, physical_names=[g[0] for g in groups], elements=elements
    )
    for name in case["regions"]:
        devsim.add_gmsh_region(mesh="mesh", gmsh_name=name, region=name, material=name)
    for contact in case["contacts"]:
        name = contact["name"]
        devsim.add_gmsh_contact(mesh="mesh", gmsh_name=name, name=name, region=contact["region"], material="metal")
    for interface in case["interfaces"]:
        name = interface["name"]
        devsim.add_gmsh_interface(mesh="mesh", gmsh_name=name, name=name, region0=SILICON, region1=interface["region"])
    devsim.finalize_mesh(mesh="mesh")
    devsim.create_device(mesh="mesh", device=DEVICE)


class Peer:
    def __init__(self, case):
        self.contacts, self.iterations = case["contacts"], 0
        self.ohmic = [contact for contact in self.contacts if contact["region"] == SILICON]
        self.unknowns = [(region, "Potential") for region in case["regions"]] + [(SILICON, name) for name in CARRIERS]
        self.bias = np.zeros(len(case["biases"][0]))
        build_mesh(case)
        self.start(case)

    def start(self, case):
        silicon = {"device": DEVICE, "region": SILICON}
        for region, parameters in case["parameters"].items():
            for name, value in parameters.items():
                devsim.set_parameter(device=DEVICE, region=region, name=name, value=value)
        nodes = np.array(devsim.get_node_model_values(name="coordinate_index", **silicon), dtype=int)
        devsim.node_solution(name="NetDoping", **silicon)
        devsim.set_node_values(name="NetDoping", values=np.array(case["doping"])[nodes].tolist(), **silicon)
        physics.CreateSiliconPotentialOnly(DEVICE, SILICON)
        devsim.set_node_values(name="Potential", values=np.array(case["neutral"])[nodes].tolist(), **silicon)
        for region in case["regions"].keys() - {SILICON}:
            physics.CreateOxidePotentialOnly(DEVICE, region, "log_damp")
        self.apply(self.bias)
        for contact in self.contacts:
            create = physics.CreateSiliconPotentialOnlyContact if contact in self.ohmic else physics.CreateOxideContact
            create(DEVICE, contact["region"], contact["name"])
        for interface in case["interfaces"]:
            physics.CreateSiliconOxideInterface(DEVICE, interface["name"])
        devsim.solve(type="dc", absolute_error=1e-12, relative_error=1e-6, maximum_iterations=200)
        for name in CARRIERS:
            CreateSolution(DEVICE, SILICON, name)
            devsim.set_node_values(name=name, init_from=f"Intrinsic{name}", **silicon)
        physics.CreateSiliconDriftDiffusion(DEVICE, SILICON)
        for contact in self.ohmic:
            physics.CreateSiliconDriftDiffusionAtContact(DEVICE, SILICON, contact["name"])

    def apply(self, bias):
        for contact in self.contacts:
            volts = bias[contact["electrode"]] + contact["offset"]
            devsim.set_parameter(device=DEVICE, name=physics.GetContactBiasName(contact["name"]), value=volts)

    def converges_at(self, bias):
        before = [devsim.get_node_model_values(device=DEVICE, region=r, name=name) for r, name in self.unknowns]
        self.apply(bias)
        try:
            report = devsim.solve(type="dc", absolute_error=1e30, relative_error=1e-5, maximum_iterations=30, info=True)
        except devsim.error:
            report = {"converged": False, "iterations": ()}
        self.iterations += len(report["iterations"])
        if not report["converged"]:
            for (region, name), values in zip(self.unknowns, before, strict=True):
                devsim.set_node_values(device=DEVICE, region=region, name=name, values=values)
        return report["converged"]

    def currents_at(self, target):
        """DEVSIM has no step control, so steps start at 0.25 V, grow to 0.5 V, and are halved on failure."""
        step = 0.25
        while (distance := np.abs(target - self.bias).max()) > 1e-12:
            bias = self.bias + (target - self.bias) * min(1, step / distance)
            if self.converges_at(bias):
                self.bias, step = bias, min(1.5 * step, 0.5)
            elif (step := min(step, distance) / 2) < 1e-4:
                sys.exit(f"DEVSIM does not converge at {bias}")
        currents = np.zeros(len(target))
        for contact in self.ohmic:
            for equation in (physics.ece_name, physics.hce_name):
                flow = devsim.get_contact_current(device=DEVICE, contact=contact["name"], equation=equation)
                currents[contact["electrode"]] += flow * 1e-4
        return currents.tolist()


if __name__ == "__main__":
    exported = json.loads(Path(sys.argv[1]).read_text())
    peer = Peer(exported)
    rows = [peer.currents_at(np.array(bias)) for bias in exported["biases"]]
    Path(sys.argv[2]).write_text(json.dumps({"currents": rows, "factorisations": peer.iterations}))
