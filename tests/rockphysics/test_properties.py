"""Bounds, round trips, limits, and what happens outside a model's range."""

import pickle
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rpi_engine import rockphysics as rp
from rpi_engine.rockphysics.pore_fluids import PoreFill
from rpi_engine.rockphysics.ranges import recorded_ranges
from rpi_hooks import InputError, RockPhysicsModel

steady = settings(deadline=None, derandomize=True, database=None)
QUARTZ, BRINE, GAS = (37.0, 44.0), (2.8, 1.05), (0.1, 0.2)
FILL = PoreFill(BRINE, GAS)
phases = st.tuples(st.floats(0.01, 1), st.floats(0.01, 120), st.just(0.0) | st.floats(0.01, 70))


def rises(*values):
    return np.all(np.diff(values) >= -1e-9 * (1 + np.abs(values[1:])))


@steady
@given(st.lists(phases, min_size=1, max_size=5))
def test_bounds_are_in_order(phases):
    amounts, *moduli = np.array(phases).T
    shares = amounts / amounts.sum()
    bounds = rp.hashin_shtrikman(shares, np.transpose(moduli))
    for values, lower, upper in zip(moduli, *bounds, strict=True):
        assert rises(rp.reuss(shares, values), lower, upper, rp.voigt(shares, values))
        assert rises(rp.reuss(shares, values), rp.hill(shares, values), rp.voigt(shares, values))


@steady
@given(st.floats(0.01, 0.6), st.floats(0.001, 0.999), st.floats(10, 100), st.floats(0.001, 5))
def test_gassmann_round_trip(porosity, stiffness, mineral, fluid):
    saturated = rp.gassmann(porosity, stiffness * mineral, mineral, fluid)
    assert rises(stiffness * mineral, saturated, mineral)
    assert rp.gassmann_dry(porosity, saturated, mineral, fluid) == pytest.approx(
        stiffness * mineral, rel=1e-8
    )


@steady
@given(st.floats(0.02, 0.39), st.floats(0.01, 2.5), st.floats(0.05, 1))
def test_substitution_round_trip(porosity, modulus, density):
    dry = rp.nur(porosity, QUARTZ)
    wet = rp.velocities((rp.gassmann(porosity, dry.bulk, 37, 2.8), dry.shear), 2.65 - 1.6 * porosity)
    other = rp.substitute_fluid(wet, porosity, 37, BRINE, (modulus, density))
    assert other.vs**2 * other.density == pytest.approx(wet.vs**2 * wet.density)
    np.testing.assert_allclose(rp.substitute_fluid(other, porosity, 37, (modulus, density), BRINE), wet)


@steady
@given(st.floats(0, 0.4), st.floats(1, 60), st.floats(0, 1))
def test_sands_lie_between_the_bounds(porosity, pressure, friction):
    end = rp.hertz_mindlin(pressure, QUARTZ, rp.GrainPack(friction=friction))
    upper = rp.hashin_shtrikman([1 - porosity, porosity], [QUARTZ, (0, 0)]).upper
    for moduli in zip(
        end, rp.soft_sand(porosity, QUARTZ, end), rp.stiff_sand(porosity, QUARTZ, end), upper, strict=True
    ):
        assert rises(*moduli)


def test_limits():
    porosity = np.linspace(0, 0.35, 8)
    shares = [1 - porosity, porosity]
    upper = rp.hashin_shtrikman(shares, [QUARTZ, (2.25, 0)]).upper
    np.testing.assert_allclose(rp.kuster_toksoz(porosity, QUARTZ, (2.25, 0)), upper)
    np.testing.assert_allclose(rp.gassmann(porosity, 0, 37, 2.25), rp.reuss(shares, [37, 2.25]))
    np.testing.assert_allclose(rp.raymer_vp([0, 0.2], 5000, 1500), [5000, 3500])
    # Dvorkin's Vs keeps the shear modulus, whatever the fluid.
    shear = [rp.raymer_vs(0.2, 4000, 2.65, fluid) ** 2 * (2.12 + 0.2 * fluid) for fluid in (0, 1.1)]
    np.testing.assert_allclose(shear, (0.64 * 4000) ** 2 * 2.12)
    np.testing.assert_allclose(rp.batzle_wang_brine(20, 0.1, 0), [2.19, 0.998], rtol=0.003)  # tap water


@pytest.mark.parametrize(
    ("call", "message", "expected"),
    [
        (
            lambda: rp.nur([0.2, 0.5, 0.6], QUARTZ).bulk,
            "2 of 3 samples have porosity above critical",
            [18.5, 0, 0],
        ),
        (
            lambda: rp.gassmann_dry(0.3, [2, 37], 37, 2.8),
            "1 of 2 samples have a negative dry modulus",
            [0, 37],
        ),
        (
            lambda: rp.gassmann([-0.1, np.nan], 12, 37, 2.8),
            "1 of 2 samples have porosity outside",
            [37, np.nan],
        ),
        (lambda: rp.voigt([30, 70], [1, 3]), "volume fraction", 2),
        (lambda: rp.voigt([0.1, 0.3], [1, 3]), "do not sum to one", 2.5),
        (lambda: rp.kuster_toksoz(0.3, QUARTZ, (0, 0), "penny_cracks", 0.01), "too many inclusions", [0, 0]),
    ],
)
@pytest.mark.filterwarnings("ignore::rpi_engine.rockphysics.RangeWarning")
def test_input_out_of_range_is_treated_and_counted(call, message, expected):
    with pytest.warns(rp.RangeWarning, match=message) as caught:
        np.testing.assert_allclose(call(), expected, atol=1e-12)
    assert caught[0].filename == __file__


def test_unknown_choices_are_refused():
    for call in (
        lambda: rp.mix_fluids(0.5, BRINE, GAS, "uniform"),
        lambda: rp.kuster_toksoz(0.1, QUARTZ, (0, 0), "cubes"),
        lambda: rp.Cement(placement="pores"),
        lambda: rp.voigt([1], [1, 2]),
    ):
        with pytest.raises(InputError):
            call()


@pytest.mark.parametrize("model", rp.MODELS, ids=lambda model: model.name)
def test_a_plugin_is_finite_and_positive_for_any_rock_and_parameters(model):
    assert isinstance(model, RockPhysicsModel)
    model = pickle.loads(pickle.dumps(model))
    rock = FILL.rock(
        *np.array(list(product([0, 1e-4, 0.2, 0.45, 1], [0, 0.5, 1], [0, 0.5, 1], [-10, 3000]))).T
    )
    rng = np.random.default_rng(0)
    for _ in range(40):
        values = {name: rng.choice([p.lower, p.default, p.upper]) for name, p in model.parameters.items()}
        with recorded_ranges():
            elastic = np.array(model.predict(rock, values))
        assert np.all(np.isfinite(elastic) & (elastic > 0)), values


@pytest.mark.parametrize("model", rp.MODELS, ids=lambda model: model.name)
def test_a_plugins_defaults_describe_a_rock(model):
    values = {name: each.default for name, each in model.parameters.items()}
    with recorded_ranges():
        vp, vs, density = model.predict(FILL.rock(np.array([0.15, 0.25]), 0.1, 1, 2000), values)
    assert 5800 > vp[0] > vp[1] > 2000
    assert np.all((vp / vs > 1.35) & (vp / vs < 3))
    of_calcite = model.name == "xu_payne"
    np.testing.assert_allclose(density, [2.451, 2.286] if of_calcite else [2.405, 2.245], atol=0.01)


def test_the_soft_sand_plugin_joins_the_library_correctly():
    model = rp.MODELS[0]
    values = {name: each.default for name, each in model.parameters.items()}
    mineral = rp.hill([0.8, 0.2], [37, 21]), rp.hill([0.8, 0.2], [44, 7])
    dry = rp.soft_sand(0.25, mineral, rp.hertz_mindlin(22, mineral, rp.GrainPack(0.4, 9, 0.7)))
    fluid = rp.mix_fluids(0.4, BRINE, GAS)
    bulk = rp.gassmann(0.25, dry.bulk, mineral[0], fluid.bulk_modulus)
    expected = rp.velocities((bulk, dry.shear), 0.75 * 2.64 + 0.25 * fluid.density)
    np.testing.assert_allclose(model.predict(FILL.rock(0.25, 0.2, 0.4, 2000), values), expected)
