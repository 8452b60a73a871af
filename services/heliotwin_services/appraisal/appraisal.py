"""A plant's yield, prices and costs, put together."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from heliotwin.economics import costs
from heliotwin.economics.consumption import Monthly, Use, best_count, use_of
from heliotwin.economics.investment import Worth, annuity_factor, worth_of
from heliotwin.economics.settings import PAPER_CURRENCY, Economics
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.plant.plant import Plant
from heliotwin_services.appraisal.yields import Yields, rated_powers_w


@dataclass(frozen=True)
class Case:
    """One way to build the plant."""

    name: str
    modules: int
    made: Monthly
    use: Use
    worth: Worth


@dataclass(frozen=True)
class Appraisal:
    """The first case is the plant as its file has it. `best_modules` needs a load."""

    site: str
    basis: str
    economics: Economics
    rated_kw: float
    load: Monthly | None
    cases: list[Case]
    best_modules: int | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Outlay:
    """What the field and the ORCs cost, and where those figures come from."""

    rated_kw: float
    field: float
    orcs: float | None
    notes: list[str]


def outlay_of(plant: Plant, economics: Economics) -> Outlay:
    """Published costs stand in for those not given, if they are in the plant's currency."""
    if not plant.assets["receiver"]:
        raise plant.document.error((), "has no receivers to appraise")
    powers_w = [power_w for _, power_w in rated_powers_w(plant)]
    rated_kw, notes = sum(powers_w) / 1000, []
    cost_per_w = economics.cost_per_w
    if not economics.investment and not cost_per_w and economics.is_in_paper_currency:
        cost_per_w = costs.eur_per_w(rated_kw)
        notes.append(
            f"The field is priced at {cost_per_w:.2f} {PAPER_CURRENCY}/W, as in Italy in 2019: "
            "set investment or cost_per_w under `economics:`."
        )
    if not (field_cost := economics.investment or 1000 * rated_kw * (cost_per_w or 0)):
        why = "no published cost is in that currency" if rated_kw else "the field has no cells"
        raise plant.document.error(("economics",), f"give the investment, since {why}")
    if not economics.investment and not all(powers_w):
        notes.append("A cost for each watt leaves out collectors without cells: set investment.")
    orc_cost = economics.orc_investment
    if orc_cost is None and economics.is_in_paper_currency:
        orc_kw = sum(design.rated_kw * len(members) for design, members in plant.designs(OrcDesign))
        orc_cost = costs.ORC_EUR_PER_KW * orc_kw
    return Outlay(rated_kw, field_cost, orc_cost, notes)


def appraise_plant(
    plant: Plant,
    economics: Economics,
    outlay: Outlay,
    yields: Yields,
    load: Monthly | None,
    markets_mw: Sequence[float] = (),
) -> Appraisal:
    modules, notes = len(plant.assets["receiver"]), [*yields.notes, *outlay.notes]

    def case(name: str, made: Monthly, investment: float, count: int = modules) -> Case:
        use = use_of(made, load)
        cash_flow = use.income(economics.prices).sum() - economics.running_cost_share * investment
        worth = worth_of(investment, float(cash_flow), economics.discount_rate, economics.years)
        return Case(name, count, made, use, worth)

    cases = [
        case("without_orc" if plant.assets["orc"] else "plant", yields.field_alone, outlay.field)
    ]
    if yields.with_orc:
        if outlay.orcs is None:
            raise plant.document.error(("economics",), "give the orc_investment in that currency")
        cases.insert(0, case("with_orc", yields.with_orc, outlay.field + outlay.orcs))
        if economics.orc_investment is None:
            notes.append(
                f"ORCs and their tanks are priced at {costs.ORC_EUR_PER_KW:,.0f} "
                f"{PAPER_CURRENCY}/kW, a published figure: set orc_investment."
            )

    best = None
    if load is None:
        notes.append("With no --load, all the electricity and usable heat count as used on site.")
    else:
        module, cost = yields.field_alone * (1 / modules), outlay.field / modules
        annuity = annuity_factor(economics.discount_rate, economics.years)
        lifetime_cost = cost * (1 + annuity * economics.running_cost_share)
        if best := best_count(module, load, economics.prices, lifetime_cost, annuity):
            cases.append(case("best_size", module * best, cost * best, best))
        notes.append(_sizing_note(best, bool(plant.assets["orc"])))
        if not load.heat_kwh.any() and yields.field_alone.heat_kwh.any():
            notes.append("The load has no need of heat, so the plant's heat is worth nothing.")

    # The curve's fall since 2019, on the plant's own cost and so in its own currency.
    for market_mw in markets_mw:
        fallen = costs.eur_per_w(outlay.rated_kw, market_mw) / costs.eur_per_w(outlay.rated_kw)
        cases.append(case(f"market_{market_mw:g}_mw", yields.field_alone, outlay.field * fallen))
    if markets_mw:
        notes.append(
            "Each market's case is the field alone, its cost moved along the curve from 2019."
        )
    return Appraisal(
        plant.site.id, yields.basis, economics, outlay.rated_kw, load, cases, best, notes
    )


def _sizing_note(best: int | None, has_orc: bool) -> str:
    if best is None:
        return "No size is best: at these prices, sales alone pay for every further module."
    if best == 0:
        return "No size pays: at these prices, even one module has a negative NPV."
    return f"The best size keeps the cost of a module{', and has no ORC' if has_orc else ''}."
