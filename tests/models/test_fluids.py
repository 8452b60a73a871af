import os
import subprocess
import sys

import numpy as np
import pytest

from heliotwin.errors import InputError
from heliotwin.physics.fluids import OILS, liquid, liquid_name
from heliotwin.physics.table_cache import cached_tables
from heliotwin.plant.parse import parse_plant


def test_water_matches_the_steam_tables():
    water = liquid("water")
    assert water.density_kg_m3([25, 80]) == pytest.approx([997.0, 971.8], abs=0.1)
    assert water.cp_j_kg_k(25) == pytest.approx(4181.6, abs=1)
    assert water.viscosity_pa_s(25) == pytest.approx(0.890e-3, rel=1e-3)
    assert water.conductivity_w_m_k(25) == pytest.approx(0.6065, rel=1e-3)
    assert np.diff(water.enthalpy_j_kg([20, 80])) == pytest.approx(335_010 - 83_910, rel=1e-3)
    assert np.diff(water.entropy_j_kg_k([20, 80])) == pytest.approx(1075.6 - 296.5, rel=1e-3)


@pytest.mark.parametrize("name", ["water", "ethylene-glycol-30", "propylene-glycol-60", *OILS])
def test_a_liquid_has_properties_in_its_range_and_none_outside(name):
    fluid = liquid(name)
    inside = np.linspace(fluid.min_c, fluid.max_c, 501)
    assert (np.array(fluid.flow_properties(inside)) > 0).all()
    assert np.isfinite(fluid.flow_properties(inside)).all()
    assert fluid.temperature_c(fluid.enthalpy_j_kg(inside)) == pytest.approx(inside)
    outside = [fluid.min_c - 0.01, fluid.max_c + 0.01, np.nan, np.inf, -np.inf]
    assert np.isnan(fluid.flow_properties(outside)).all()
    assert np.isnan(fluid.temperature_c([-1, 1e9])).all()


def test_a_glycol_runs_from_its_freezing_point_to_100_c():
    glycol = liquid("ethylene-glycol-30")
    assert (glycol.min_c, glycol.max_c) == pytest.approx((-14.5, 100), abs=0.5)


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("Water", "water"),
        ("Therminol 66", "therminol-66"),
        ("therminol_VP-1", "therminol-vp1"),
        ("propylene glycol 40 %", "propylene-glycol-40"),
    ],
)
def test_names_may_be_spelt_freely(written, name):
    assert liquid_name(written) == name


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("termino-66", "did you mean 'therminol-66'"),
        ("propylene-glycol-75", "from 1 to 60"),
        ("ethylene-glycol", "percentage"),
        ("xyz", "known: water"),
    ],
)
def test_an_unknown_coolant_is_refused_with_its_line_and_a_hint(name, hint):
    text = (
        "site: {id: s, latitude: 0, longitude: 0}\nweather: [{id: met}]\n"
        f"receiver_types:\n  a: {{model: microchannel, coolant: {name}}}\n"
    )
    with pytest.raises(InputError, match=rf"4.*{hint}"):
        parse_plant(text)


class TestCache:
    @pytest.fixture
    def fetch(self, tmp_path, monkeypatch):
        monkeypatch.setenv("HELIOTWIN_CACHE", str(tmp_path / "cache"))
        self.builds = 0

        def build():
            self.builds += 1
            return {"table": np.arange(100.0)}

        return lambda: list(cached_tables("key", build)["table"])

    def test_a_table_is_built_once(self, fetch):
        assert fetch() == fetch() == list(range(100))
        assert self.builds == 1

    @pytest.mark.parametrize(
        "damage", [lambda _: b"", lambda b: b[:300], lambda b: b[:500] + b"\x55" + b[501:]]
    )
    def test_a_damaged_file_is_mended(self, fetch, tmp_path, damage):
        fetch()
        (file,) = (tmp_path / "cache").iterdir()
        file.write_bytes(damage(file.read_bytes()))
        assert fetch() == fetch() == list(range(100))
        assert self.builds == 2

    def test_an_unwritable_folder_only_costs_time(self, fetch, tmp_path):
        (tmp_path / "cache").write_text("a file in the folder's way")
        assert fetch() == fetch() == list(range(100))
        assert self.builds == 2


def test_a_run_with_a_warm_cache_imports_nothing_heavy(tmp_path, monkeypatch):
    monkeypatch.setenv("HELIOTWIN_CACHE", str(tmp_path))
    liquid.__wrapped__("water")
    program = """
import sys
from heliotwin.physics import fluids, receivers, sun, tracker
assert 990 < fluids.liquid("water").density_kg_m3(20) < 1000
sun.sun_position([0], 0, 0)
print(sorted({"CoolProp", "pandas", "pvlib", "scipy"} & sys.modules.keys()))
"""
    printed = subprocess.check_output([sys.executable, "-c", program], env=os.environ, text=True)
    assert printed.strip() == "[]"
