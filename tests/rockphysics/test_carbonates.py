"""Named minerals and the carbonate model, against other libraries and closed forms."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from rpi_engine import rockphysics as rp
from rpi_engine.rockphysics.minerals import mineral_moduli, solid_density
from rpi_hooks import InputError

CALCITE = (76.8, 32.0)


def test_round_pores_in_a_mineral_of_poisson_ratio_one_fifth_follow_the_closed_form():
    porosity = np.linspace(0, 0.6, 7)
    dry = rp.xu_payne(porosity, (40, 30), [1], [0.999])
    np.testing.assert_allclose(dry, np.outer([40, 30], (1 - porosity) ** 2), rtol=1e-5)


@pytest.mark.parametrize("shares", [(1, 0, 0), (0.3, 0.7, 0), (0.7, 0, 0.3), (0.5, 0.4, 0.1)])
def test_mixed_pores_agree_with_rockphypys_spheroids_integrated_by_scipy(shares):
    factors, aspects = pytest.importorskip("rockphypy").EM.PQ, (0.15, 0.8, 0.02)

    def rate(porosity, logs):
        each = [factors(*np.exp(logs), 0, 0, aspect) for aspect in aspects]
        return -np.dot(shares, each) / (1 - porosity)

    porosity = np.linspace(0.02, 0.35, 6)
    theirs = np.exp(solve_ivp(rate, (0, 0.35), np.log(CALCITE), t_eval=porosity, rtol=1e-10, atol=1e-10).y)
    np.testing.assert_allclose(rp.xu_payne(porosity, CALCITE, shares, aspects), theirs, rtol=1e-3)


def test_a_gap_in_a_log_stays_a_gap():
    dry = rp.xu_payne([0.1, np.nan], CALCITE, [1], [0.15])
    np.testing.assert_array_equal(np.isnan(dry), [[False, True]] * 2)


def test_logged_minerals_and_the_rest_of_the_solid_mix_as_in_bruges():
    hill = pytest.importorskip("bruges").rockphysics.hill_average
    logged = {"dolomite": np.array(0.5), "kerogen": np.array(0.05), "permeability": np.array(300.0)}
    shares = [0.1, 0.5, 0.05, 0.35]
    expected = hill(shares, [21, 94.9, 2.9, 37]), hill(shares, [7, 45, 2.7, 44])
    np.testing.assert_allclose(mineral_moduli(np.array(0.1), {}, logged), expected)
    assert solid_density(np.array(0.1), {}, logged) == pytest.approx(np.dot(shares, [2.6, 2.87, 1.3, 2.65]))
    mixed = rp.mix_minerals(dict(zip(("clay", "dolomite", "kerogen", "quartz"), shares, strict=True)))
    np.testing.assert_allclose(mixed[:2], expected)
    with pytest.raises(InputError, match="calcite"):
        rp.mix_minerals({"chalk": 1})
