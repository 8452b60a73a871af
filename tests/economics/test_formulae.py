from pathlib import Path

import numpy as np
import pytest

from heliotwin.economics.consumption import Monthly, best_count, use_of
from heliotwin.economics.costs import eur_per_w
from heliotwin.economics.investment import worth_of
from heliotwin.economics.settings import EXAMPLE_PRICES, Prices, economics_of
from heliotwin.errors import InputError
from tests.support.results import small_plant
from validation.paper_economics import section

PUBLISHED = section(Path()).comparisons


@pytest.mark.parametrize("figure", PUBLISHED, ids=[each.what for each in PUBLISHED])
def test_published_figures(figure):
    assert figure.ours == pytest.approx(figure.reference, abs=figure.tolerance)


@pytest.mark.parametrize("rate", [0, 1e-12, 0.015, 0.09])
def test_worth_against_a_sum_over_the_years(rate):
    def npv(rate, years):
        return sum(150 / (1 + rate) ** year for year in range(1, years + 1)) - 1000

    worth = worth_of(1000, 150, rate, 20)
    assert worth.npv == pytest.approx(npv(rate, 20))
    whole_years = int(worth.discounted_payback_years)
    assert npv(rate, whole_years) < 0 < npv(rate, whole_years + 1)
    assert npv(worth.internal_rate_of_return, 20) == pytest.approx(0, abs=1e-6)


def test_a_payback_that_never_comes():
    assert worth_of(1000, 40, 0.05, 20).discounted_payback_years is None
    assert worth_of(1000, 40, 0.05, 20).internal_rate_of_return < 0
    assert worth_of(1000, -1, 0.05, 20).simple_payback_years is None


def test_spare_electricity_is_sold_and_spare_heat_is_lost():
    made = Monthly(np.repeat([50.0, 150], 6), np.repeat([100.0, 300], 6))
    use = use_of(made, Monthly(np.full(12, 100.0), np.full(12, 200.0)))
    assert use.sold_kwh.tolist() == [0] * 6 + [50] * 6
    assert use.income(Prices(0.2, 0.04, 0.1)) == pytest.approx([20] * 6 + [42] * 6)


@pytest.mark.parametrize("seed", range(10))
def test_the_best_count_is_that_of_a_full_search(seed):
    rng = np.random.default_rng(seed)
    module, load = Monthly(*rng.uniform(5, 30, (2, 12))), Monthly(*rng.uniform(0, 900, (2, 12)))
    cost = rng.uniform(200, 900)
    npvs = [
        15 * use_of(module * count, load).income(EXAMPLE_PRICES).sum() - count * cost
        for count in range(200)
    ]
    assert best_count(module, load, EXAMPLE_PRICES, cost, 15) == np.argmax(npvs)
    assert best_count(module, load, EXAMPLE_PRICES, 1, 15) is None


def test_cost_falls_with_size_also_between_the_classes():
    sizes_kw = (0, 50, 200, (250 * 10_000) ** 0.5, 15_000, 1e6)
    assert list(map(eur_per_w, sizes_kw)) == pytest.approx([2.88, 2.39, 2.13, 1.6, 1.07, 1.07])


@pytest.mark.parametrize(
    ("section", "prices"),
    [
        ("", EXAMPLE_PRICES),
        ("economics: {export_price_per_kwh: 0.35}", (0.35, 0.35, 0)),
        ("economics: {currency: USD, electricity_price_per_kwh: 0.2}", (0.2, 0, 0)),
    ],
)
def test_real_prices_are_never_mixed_with_examples(section, prices):
    assert economics_of(small_plant(section)).prices == prices


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("discount_rate: 5", "five per cent is 0.05 or 5%"),
        ("heat_price: 1", "did you mean 'heat_price_per_kwh'"),
        ("currency: USD", "example prices are in EUR"),
        ("investment: 1, cost_per_w: 1", "not both"),
    ],
)
def test_a_mistake_has_its_line(keys, words):
    with pytest.raises(InputError, match=f"line 6.*{words}"):
        economics_of(small_plant(f"economics: {{{keys}}}"))
