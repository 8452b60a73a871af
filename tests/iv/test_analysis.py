import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heliotwin.diagnosis.iv import analyse_sweeps
from tests.support.iv_curves import GAAS, SILICON_SUBSTRING, max_power_w, shaded, sweep


def analyse(curve, segments=23):
    return analyse_sweeps([curve], segments)[0]


def depths(analysis):
    return [kink.depth for kink in analysis.kinks]


@pytest.mark.parametrize("points", [40, 120, 4000])
def test_an_even_curve_gives_its_figures_and_no_kink(points):
    found = analyse(sweep(shaded(), points))
    assert (found.usable, found.kinks, found.mismatch_loss, found.dim_segments) == (True, (), 0, 0)
    assert found.isc_a == pytest.approx(1, rel=0.005)
    assert found.voc_v == pytest.approx(23 * 1.08, rel=0.003)
    assert found.p_mp_w == pytest.approx(max_power_w(shaded()) * 0.991, rel=0.005)
    assert found.fill_factor == pytest.approx(found.p_mp_w / (found.isc_a * found.voc_v))
    assert found.noise == pytest.approx(0.002, rel=0.5)


@pytest.mark.parametrize("points", [40, 120, 4000])
@pytest.mark.parametrize(("count", "depth"), [(1, 0.1), (1, 0.5), (3, 0.35), (6, 0.15), (12, 0.3)])
def test_dim_segments_make_one_kink_of_their_depth_and_cost(count, depth, points):
    lights = shaded((count, depth))
    found = analyse(sweep(lights, points))
    assert depths(found) == pytest.approx([depth], abs=0.015)
    assert abs(found.dim_segments - count) <= (points == 40)
    true_loss = 1 - max_power_w(lights) / max_power_w(shaded())
    assert found.mismatch_loss == pytest.approx(true_loss, abs=0.025)


def test_each_level_of_light_makes_its_own_kink():
    found = analyse(sweep(shaded((1, 0.2), (1, 0.6), segments=3), cell=SILICON_SUBSTRING), 3)
    assert depths(found) == pytest.approx([0.2, 0.4], abs=0.01)
    assert [kink.i for kink in found.kinks] == pytest.approx([0.8, 0.4], abs=0.01)
    assert ([kink.dim_segments for kink in found.kinks], found.dim_segments) == ([1, 1], 2)


def test_segments_are_not_counted_unless_their_number_is_known():
    found = analyse(sweep(shaded((3, 0.35))), None)
    assert (found.dim_segments, found.kinks[0].dim_segments) == (None, None)


@pytest.mark.parametrize(("v_sign", "i_sign"), [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_order_and_sign_do_not_matter(v_sign, i_sign):
    v, i = sweep(shaded((3, 0.35)))
    for order in (slice(None, None, -1), np.random.default_rng(0).permutation(len(v))):
        assert analyse((v_sign * v[order], i_sign * i[order])) == analyse((v, i))


def test_overshoot_gaps_and_glitches_are_not_kinks():
    v, i = sweep(shaded())
    i[[0, 30, 60, 61]] = 1.4, 0.2, 0.0, 0.0
    i[45], v[80] = np.nan, np.inf
    v = np.concatenate([[-12, -11, -5, -1], v, [25.3, 26, 27]])
    i = np.concatenate([[3, 1.5, 1, 1], i, [-0.3, -0.9, -2]])
    found = analyse((v, i))
    assert (found.usable, found.kinks) == (True, ())
    assert (found.isc_a, found.voc_v) == pytest.approx((1, 24.84), rel=0.005)


def test_a_coarse_converter_makes_no_kinks():
    v, i = sweep(shaded(), noise=0, light=lambda x: 1 - 0.05 * x)
    assert analyse((v, np.round(i / 0.02) * 0.02)).kinks == ()


@pytest.mark.parametrize("points", [40, 120, 4000])
@pytest.mark.parametrize(
    "light",
    [
        lambda x: 1 - 0.35 * x,
        lambda x: 1 + 0.25 * x,
        lambda x: 1 + 0.06 * np.sin(9 * x),
        lambda x: 1 - 0.2 / (1 + np.exp((0.4 - x) / 0.06)),
        lambda x: 1 - 0.2 * np.clip(x / 0.5, 0, 1),
    ],
    ids=["fading", "brightening", "wavering", "cloud edge", "fading, then steady"],
)
def test_changing_light_is_not_a_kink(light, points):
    found = analyse_sweeps([sweep(shaded(), points, seed=n, light=light) for n in range(10)], 23)
    assert [(each.usable, each.kinks) for each in found] == [(True, ())] * 10


@pytest.mark.parametrize("change", [-0.2, 0.2])
def test_a_kink_is_found_under_changing_light(change):
    found = analyse(sweep(shaded((6, 0.15)), light=lambda x: 1 + change * x))
    assert depths(found) == pytest.approx([0.15], abs=0.025)


@pytest.mark.parametrize("cell", [GAAS, SILICON_SUBSTRING])
def test_noise_rarely_passes_for_a_kink(cell):
    curves = [
        sweep(shaded(), points, noise, seed, cell)
        for points in (40, 200)
        for noise in (0.002, 0.02)
        for seed in range(125)
    ]
    assert sum(bool(each.kinks) or not each.usable for each in analyse_sweeps(curves, 23)) <= 1


@pytest.mark.parametrize("points", [40, 4000])
def test_a_dark_sweep_is_only_noise(points):
    rng = np.random.default_rng(1)
    curves = [(np.linspace(0, 25, points), rng.normal(0, 0.002, points)) for _ in range(50)]
    found = analyse_sweeps(curves, 23)
    assert {(a.usable, a.kinks, a.unusable_because) for a in found} == {
        (False, (), "it is only noise")
    }


@pytest.mark.parametrize(
    ("part", "because"),
    [
        (slice(0), "fewer than 10"),
        (slice(None, None, 20), "fewer than 10"),
        (slice(80), "stops short"),
        (slice(60, None), "starts far"),
    ],
)
def test_a_partial_sweep_says_what_it_lacks(part, because):
    v, i = sweep(shaded())
    found = analyse((v[part], i[part]))
    assert not found.usable
    assert because in found.unusable_because


def test_a_result_does_not_depend_on_the_other_sweeps():
    curves = [sweep(shaded((n % 5, 0.3)), 40 + 37 * n, seed=n) for n in range(20)]
    assert analyse_sweeps(curves * 7, 23)[-20:] == [analyse(curve) for curve in curves]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 119), st.floats(), st.floats()), max_size=130))
def test_any_numbers_give_finite_figures_or_an_unusable_sweep(damage):
    v, i = sweep(shaded((3, 0.35)))
    for index, volts, amps in damage:
        v[index], i[index] = volts, amps
    found = analyse((v, i))
    figures = [found.isc_a, found.voc_v, found.p_mp_w, found.fill_factor, found.mismatch_loss]
    assert np.isfinite(figures + depths(found)).all() == found.usable
