"""The `economics:` section of a plant file."""

from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from heliotwin.plant.plant import Plant
from heliotwin.settings import Settings

# The currency of the example prices and of the published costs.
PAPER_CURRENCY = "EUR"
MAX_AMOUNT = 1e15


def parse_share(given: Any) -> Any:
    """`5 %` is 0.05. A bare 5 is refused, since it would be 500 %."""
    text = str(given).strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise ValueError(f"{text!r} is not a share such as 0.05 or 5%") from None
    if not 0 <= share <= 1:
        raise ValueError(f"{text!r} is not between 0 and 1; five per cent is 0.05 or 5%")
    return share


Share = Annotated[float, BeforeValidator(parse_share)]
Price = Annotated[float, Field(ge=0, le=MAX_AMOUNT)]
Cost = Annotated[float, Field(gt=0, le=MAX_AMOUNT)]


class Prices(NamedTuple):
    """For a kWh: of electricity used on site, of electricity sold, and of usable heat."""

    electricity: float
    export: float
    heat: float


# The hotel's, in Table 4 of the trough's paper.
EXAMPLE_PRICES = Prices(electricity=0.188, export=0.031, heat=0.060)


class Economics(Settings):
    currency: str = Field(default=PAPER_CURRENCY, min_length=1, max_length=12)
    electricity_price_per_kwh: Price | None = None
    export_price_per_kwh: Price | None = None
    heat_price_per_kwh: Price | None = None

    # Of the field without its ORCs: in all, or for each watt of rated electric power.
    investment: Cost | None = None
    cost_per_w: Cost | None = None
    orc_investment: Price | None = None
    # Each year, as a share of the investment.
    running_cost_share: Share = 0
    discount_rate: Share = 0.05
    years: int = Field(default=20, ge=1, le=100)

    # Where left out, each receiver model's own.
    inverter_efficiency: Share | None = None
    tracking_factor: Share | None = None
    inlet_c: float | None = Field(default=None, ge=-40, le=400)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.investment and self.cost_per_w:
            raise ValueError("give investment or cost_per_w, not both")
        if not self.has_prices and not self.is_in_paper_currency:
            raise ValueError(
                f"the example prices are in {PAPER_CURRENCY}: with another currency, "
                "give electricity_price_per_kwh or heat_price_per_kwh"
            )
        return self

    @property
    def is_in_paper_currency(self) -> bool:
        return self.currency.upper() in (PAPER_CURRENCY, "€")

    @property
    def has_prices(self) -> bool:
        given = (self.electricity_price_per_kwh, self.export_price_per_kwh, self.heat_price_per_kwh)
        return any(price is not None for price in given)

    @property
    def prices(self) -> Prices:
        """Real prices are never mixed with examples: beside them, what has no price is worth 0."""
        if not self.has_prices:
            return EXAMPLE_PRICES
        export, own = self.export_price_per_kwh or 0.0, self.electricity_price_per_kwh
        return Prices(export if own is None else own, export, self.heat_price_per_kwh or 0.0)


def economics_of(plant: Plant) -> Economics:
    """Raises `InputError` with the line of a mistake."""
    return plant.document.section("economics", Economics)
