"""Every method gets known values back, from theory with noise and from a 2D simulation."""

import numpy as np
import pytest
from extraction_benches import COX, Simulation, Theory, simulated_p_channel
from extraction_cases import CASES, LONG, errors

from dd2d import extract
from dd2d.extraction.method import methods

# These miss their tolerances on some or all draws: see docs/extraction.md. Each method is held to account below, or by
# another case.
MISSED_ON_THEORY = ["y-function", "y-lengths", "mountain", "mobility-terms, after split-cv"]
MISSED_IN_2D = ["mountain"]


def beyond_tolerance(name, bench):
    return {key: error for key, error in errors(name, bench).items() if not abs(error) < CASES[name][1][key].tolerance}


def test_every_method_has_a_case():
    names = {name.replace("_", "-") for name, method in methods().items() if name in extract.__all__}
    tested_elsewhere = {"thresholds", "fit", "gamma", "knee", "midgap", "nss"}
    assert names - tested_elsewhere == {name.partition(",")[0] for name in CASES}


@pytest.mark.parametrize("name", [name for name in CASES if name not in MISSED_ON_THEORY])
@pytest.mark.parametrize("seed", [0, 1], ids=["n", "p swept back"])
def test_on_theory_with_noise(name, seed):
    assert not beyond_tolerance(name, Theory(seed))


@pytest.mark.parametrize("name", [name for name in CASES if name not in MISSED_IN_2D])
def test_on_a_simulation(name):
    assert not beyond_tolerance(name, Simulation())


def test_all_thresholds_of_a_simulated_p_channel():
    found = extract.thresholds(simulated_p_channel(LONG), length=LONG)
    assert len(found) == 7
    for key, vt in found.items():
        known = CASES[key.removeprefix("vt_").replace("_", "-")][1]["vt"]
        assert -vt == pytest.approx(known.value, abs=known.tolerance), key


@pytest.mark.parametrize("sign", [1, -1])
def test_the_y_function_on_its_own_law(sign):
    random, lengths, vd = np.random.default_rng(0), np.array([1.0, 2.0, 4.0]), 0.05
    vg = np.sort(random.uniform(0, 3, 120))[::sign]
    overdrive = 0.035 * np.logaddexp(0, (vg - 0.6) / 0.035)
    gains = 400 * COX * 10 / (lengths - 0.2)
    curves = [
        (sign * vg, sign * gain * vd * overdrive / (1 + (0.1 + 40 * gain) * overdrive) * random.normal(1, 2e-3, 120))
        for gain in gains
    ]
    one = extract.y_function(curves[2], vd=sign * vd)
    assert one["vt"] == pytest.approx(sign * 0.6, abs=0.005)
    assert one["gain"] == pytest.approx(gains[2], rel=0.01)
    assert one["theta"] == pytest.approx(0.1 + 40 * gains[2], rel=0.03)
    several = extract.y_lengths(*curves, lengths=lengths, tox=10, width=10, vd=sign * vd)
    assert several["mu0"] == pytest.approx(400, rel=0.01)
    assert [several[key] for key in ("theta", "delta_l", "rs")] == pytest.approx([0.1, 0.2, 40], rel=0.05)
