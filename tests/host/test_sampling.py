"""The sampled frame against GemPy's own evaluation of every cell."""

import copy
import json
import pickle
import zipfile

import gempy as gp
import numpy as np
import pytest

from rpi_hooks import InputError
from rpi_plugin.formats import Geometry
from rpi_plugin.geomodel.building import Picks, build_model, plane_through
from rpi_plugin.geomodel.placing import PlacedModel
from rpi_plugin.geomodel.reading import ModelReader

EAST, NORTH = 450_000.0, 6_500_000.0
EXTENT = [EAST - 700, EAST + 700, NORTH - 700, NORTH + 700, -2250, -1950]
ROWS, COLUMNS = np.indices((24, 30))
PLACES = complex(EAST, NORTH) + 30 * (COLUMNS - 14.5 + 1j * (ROWS - 11.5)) * np.exp(0.5j)
GEOMETRY = Geometry(ROWS[:, 0], COLUMNS[0], np.arange(1960.0, 2240, 8), PLACES.real, PLACES.imag)


def surface(twt):
    u, v = (each.ravel() for each in np.meshgrid([-600, -250, 200, 600], [-600, 0, 600]))
    points = np.column_stack([EAST + u, NORTH + v, -twt(u, v) + 0.0 * u])
    normal = np.array([[twt(-249, 0) - twt(-250, 0), twt(-250, 1) - twt(-250, 0), 1]])
    return Picks(points, points[[5]], normal / np.linalg.norm(normal))


def fault(east, heave=0.5):
    return plane_through(
        np.array(
            [[EAST + east + heave * (t - 2100), NORTH + v, -t] for t in (1980, 2220) for v in (-600, 600)]
        )
    )


def faulted(throw=30, heave=0.5):
    layers = {
        name: surface(lambda u, v, top=top: top + 0.03 * v + throw * (u > 0))
        for name, top in (("lower", 2120), ("upper", 2050))  # GemPy finds their order
    }
    return build_model(EXTENT, [layers], {"fault": fault(0, heave)})


def eroded():
    tilted = {
        name: surface(lambda u, v, top=top: top + 0.1 * v + 20 * (u > 0) - 25 * (u > 400))
        for name, top in (("a", 2070), ("b", 2130))
    }
    cover = {"cover": surface(lambda u, v: 2040 + 2e-5 * u**2)}
    model = build_model(EXTENT, [cover, tilted], {"west": fault(0), "east": fault(400, -0.4)})
    model.structural_frame.fault_relations = np.array([[0, 0, 0, 1], [0, 0, 0, 1], [0] * 4, [0] * 4], bool)
    return model


def lapped():
    flat = {"a": surface(lambda u, v: 2030), "b": surface(lambda u, v: 2090)}
    model = build_model(EXTENT, [flat, {"high": surface(lambda u, v: 2100 + 0.2 * u)}])
    model.structural_frame.structural_groups[0].structural_relation = gp.data.StackRelationType.ONLAP
    return model


def dying_out(radius=500.0):
    model = faulted()
    centre = model.input_transform.apply(np.array([[EAST, NORTH, -2100]]))[0]
    size = model.input_transform.scale[0] * radius

    def taper(points):
        return np.exp(-(((points[:, 1] - centre[1]) / size) ** 2))

    finite = gp.data.FiniteFaultData(taper, gp.data.Transform.init_neutral(), centre)
    model.structural_frame.structural_groups[0].faults_input_data = gp.data.FaultsData(
        finite_fault_data=finite
    )
    return model


def placed(model, geometry=GEOMETRY, warn=pytest.fail):
    return PlacedModel(ModelReader(model), "time", geometry, None, warn)


def cells(frame):
    return frame.at(ROWS[..., None], COLUMNS[..., None], GEOMETRY.twt)


@pytest.mark.parametrize("make", [faulted, eroded, lapped, dying_out])
def test_units_are_gempys_own(make):
    model = make()
    frame = pickle.loads(pickle.dumps(placed(model).frame(None)))
    zone, age = cells(frame)
    some = tuple(np.random.default_rng(1).integers(size, size=2500) for size in zone.shape)
    points = np.column_stack([GEOMETRY.x[some[:2]], GEOMETRY.y[some[:2]], -GEOMETRY.twt[some[2]]])
    model.interpolation_options.evaluation_options.mesh_extraction = False
    model.interpolation_options.evaluation_options.number_octree_levels = 1
    ids = np.rint(gp.compute_model_at(model, points)).astype(int)
    direct = np.array(model.structural_frame.elements_names)[ids - 1]
    assert set(direct) == set(frame.zones)
    assert np.mean(np.array(frame.zones)[zone[some]] == direct) >= 0.995
    if make is eroded:
        assert age[zone == 0].max() < age[zone > 0].min() + 4


def test_age_is_restored_across_the_fault_and_counts_ms():
    frame = placed(faulted()).frame(None)
    thrown = GEOMETRY.x - EAST > 0
    clear = np.abs(GEOMETRY.x - EAST) > 60
    top = 2050 + 0.03 * (GEOMETRY.y - NORTH) + 30 * thrown
    ages = np.array([frame.at(ROWS, COLUMNS, top + below)[1][clear] for below in (10, 50, 500)])
    assert np.ptp(ages[:2], axis=1).max() < 1
    assert np.diff(ages.mean(axis=1)) == pytest.approx([40, 450], rel=0.03)
    assert np.abs(frame.horizons()[0][0] - top)[clear].max() < 0.5


def test_a_reverse_fault_repeats_a_surface():
    first, last = placed(faulted(throw=-40, heave=2.0)).frame(None).horizons()
    assert (last - first).min() > -0.1
    assert (last - first).max() == pytest.approx(40, abs=3)


def test_a_rotated_model_grid_changes_nothing():
    model, turned = faulted(), faulted()
    corner, side = complex(EAST, NORTH) - (700 + 700j) * np.exp(0.5j), 1400 * np.exp(0.5j)
    ends = [(point.real, point.imag) for point in (corner, corner + side)]
    turned.grid = gp.data.Grid()
    turned.grid.dense_grid = type(model.grid.octree_grid).from_corners_box(
        *ends, 1400, -2250, -1950, np.array([4, 4, 4]), plot=False
    )
    assert np.mean(cells(placed(turned).frame(None))[0] == cells(placed(model).frame(None))[0]) > 0.99


def test_the_users_model_is_left_alone_and_sampled_once(tmp_path, monkeypatch):
    monkeypatch.setenv("RPI_CACHE_DIR", str(tmp_path))
    model = faulted()
    before = copy.deepcopy(model).model_dump_json()
    zone = cells(placed(model).frame(None))[0]
    assert model.solutions is None and model.model_dump_json() == before
    (kept,) = tmp_path.glob("frames/*")
    with monkeypatch.context() as patch:
        patch.setattr(ModelReader, "read", lambda *_: pytest.fail("sampled again"))
        assert (cells(placed(faulted()).frame(None))[0] == zone).all()
    np.savez(kept, kinds=np.array([Explosive()], object))
    assert (cells(placed(model).frame(None))[0] == zone).all()


class Explosive:
    def __reduce__(self):
        return pytest.fail, ("something was unpickled",)


def test_the_digest_follows_the_geology():
    digests = [ModelReader(model).digest for model in (faulted(), faulted(31), dying_out(), dying_out(400))]
    assert len(set(digests)) == 4 and ModelReader(faulted()).digest == digests[0]


@pytest.mark.filterwarnings("ignore:This function is still in development")
def test_a_saved_model_chooses_no_pickle(tmp_path):
    model = faulted()
    model.meta.name = str(tmp_path / "weights")
    model.interpolation_options.cache_mode = model.interpolation_options.CacheMode.CACHE
    planted = tmp_path / "weights.0.pkl"
    planted.write_bytes(pickle.dumps(Explosive()))
    gp.save_model(model, str(tmp_path / "model.gempy"))
    assert ModelReader(tmp_path / "model.gempy").units() == ["upper", "lower", "basement"]
    assert list(tmp_path.glob("*.pkl")) == [planted] and planted.read_bytes() == pickle.dumps(Explosive())


def test_what_is_no_model_is_refused(tmp_path):
    path = tmp_path / "model.gempy"
    with pytest.raises(InputError, match="no such file"):
        ModelReader(path)
    path.write_bytes(pickle.dumps(Explosive()))
    with pytest.raises(InputError, match="not a saved GemPy model"):
        ModelReader(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("header.json", json.dumps({}))
    with pytest.raises(InputError, match="cannot read"):
        ModelReader(path)
    with pytest.raises(InputError, match="dict, not a GemPy model"):
        ModelReader({})


def test_a_misplaced_model_is_refused():
    def moved(east=0, later=0):
        return Geometry(
            GEOMETRY.inline, GEOMETRY.crossline, GEOMETRY.twt + later, GEOMETRY.x + east, GEOMETRY.y
        )

    with pytest.raises(InputError, match="holds no trace"):
        placed(faulted(), moved(east=5000))
    with pytest.raises(InputError, match="z runs from -2250 to -1950"):
        placed(faulted(), moved(later=1000))
    with pytest.raises(InputError, match="no coordinates"):
        placed(faulted(), moved(east=np.nan))
    warnings = []
    placed(faulted(), moved(east=600), warnings.append)
    assert "outside the GemPy model" in warnings[0]
    picks = surface(lambda u, v: 2100)
    with pytest.raises(InputError, match="younger downward"):
        placed(build_model(EXTENT, [{"a": picks._replace(normals=-picks.normals)}])).frame(None)
