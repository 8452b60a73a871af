"""Where the sunlight's energy and exergy went, from the site's totals."""

from collections.abc import Mapping
from typing import NamedTuple

from heliotwin.accounts.losses import COSTLY_KINDS
from heliotwin.alarms.alarm import AlarmKind
from heliotwin_services.console.figures.figure import Figure
from heliotwin_services.console.formats import quantity

Sums = Mapping[str, float]

# Else a thin flow strikes its own label through.
_HALO = ", ".join(["0 0 3px var(--card)"] * 4)


class Flow(NamedTuple):
    """`tone` names a colour of the style sheet."""

    target: str
    kwh: float
    tone: str


class Balance(NamedTuple):
    """What came from one `source`, split into `flows`."""

    name: str
    title: str
    source: str
    kwh: float
    flows: list[Flow]
    caption: str


def fault_losses(sums: Sums) -> dict[AlarmKind, tuple[float, float]]:
    """Electricity, the ORCs' included, and heat lost to each kind of fault."""

    def kwh(kind: AlarmKind, *outputs: str) -> float:
        return max(sum(sums.get(f"lost_{kind}_{output}_kwh", 0) for output in outputs), 0)

    losses = {
        kind: (kwh(kind, "electric", "orc_electric"), kwh(kind, "heat")) for kind in COSTLY_KINDS
    }
    ranked = sorted(losses, key=lambda kind: -sum(losses[kind]))
    return {kind: losses[kind] for kind in ranked if sum(losses[kind]) > 0}


def balances(sums: Sums) -> list[Balance]:
    """Those that had an input. `sums` lacks the columns that no reading told."""

    def kwh(name: str) -> float:
        return max(sums.get(f"{name}_kwh", 0), 0)

    usable_kwh = min(kwh("usable_heat"), kwh("heat"))
    unused_kwh = max(kwh("metered_light") - kwh("electric") - kwh("heat"), 0)
    energy = [
        Flow("Electricity", kwh("electric"), "electric"),
        Flow("Heat above 40 °C", usable_kwh, "heat"),
        Flow("Cooler heat", kwh("heat") - usable_kwh, "heat"),
        Flow("Lost to faults", min(kwh("lost_electric") + kwh("lost_heat"), unused_kwh), "warning"),
    ]
    exergy = [
        Flow("Electricity", kwh("exergy_out") - kwh("heat_exergy"), "electric"),
        Flow("Exergy of the heat", kwh("heat_exergy"), "heat"),
    ]
    pump_kwh = min(kwh("orc_pump"), kwh("orc_electric"))
    cycle = [
        Flow(
            "Net electricity" if pump_kwh else "Electricity",
            kwh("orc_electric") - pump_kwh,
            "electric",
        ),
        Flow("Feed pump", pump_kwh, "electric"),
    ]
    every = [
        Balance(
            "energy",
            "Energy in the field",
            "Sunlight",
            kwh("metered_light"),
            _with_rest(energy, kwh("metered_light"), "Other losses"),
            "Other losses are optical and thermal, with any heat that warm coolant gave back "
            "at night and any output that has no sensor.",
        ),
        Balance(
            "exergy",
            "Exergy in the field",
            "Sunlight",
            kwh("exergy_in"),
            _with_rest(exergy, kwh("exergy_in"), "Destroyed or lost"),
            "Exergy is the work that a flow could do; warm coolant carries little. "
            "Only readings that allow the whole balance count here.",
        ),
        Balance(
            "orc",
            "Energy in the ORCs",
            "Heat taken in",
            kwh("orc_heat_in"),
            _with_rest(cycle, kwh("orc_heat_in"), "Rejected heat"),
            "Shown apart from the field, since an ORC's heat may come from elsewhere.",
        ),
    ]
    return [balance for balance in every if balance.kwh > 0]


def sankey_figure(balance: Balance) -> Figure:
    flows, caption = balance.flows, balance.caption
    total_kwh = sum(flow.kwh for flow in flows)
    if total_kwh > 1.001 * balance.kwh:
        caption = (
            "More came out than went in: look for gaps in the weather, and check the sensors "
            "and the sizes in the plant file."
        )
    labels = [f"{balance.source}<br>{quantity(balance.kwh * 1000, 'Wh')}"]
    labels += [f"{flow.target}: {quantity(flow.kwh * 1000, 'Wh')}" for flow in flows]
    trace = {
        "type": "sankey",
        "arrangement": "fixed",
        "hoverinfo": "skip",
        "textfont": {"color": "var(--ink)", "size": 13, "shadow": _HALO},
        "node": {
            "label": labels,
            "color": ["var(--sun)", *(f"var(--{flow.tone})" for flow in flows)],
            "pad": 22,
            "thickness": 12,
            "line": {"width": 0},
        },
        "link": {
            "source": [0] * len(flows),
            "target": list(range(1, len(flows) + 1)),
            "value": [flow.kwh for flow in flows],
            "color": [f"var(--{flow.tone}-area)" for flow in flows],
        },
    }
    layout = {"margin": {"l": 2, "r": 2, "t": 14, "b": 14}}
    return Figure(balance.name, balance.title, "", caption, [trace], layout, tall=True)


def _with_rest(flows: list[Flow], total_kwh: float, rest: str) -> list[Flow]:
    flows = [*flows, Flow(rest, total_kwh - sum(flow.kwh for flow in flows), "waste")]
    return [flow for flow in flows if flow.kwh > 1e-6 * total_kwh]
