"""The few kinds of panel that the dashboards use. Colour is for what needs attention."""

from collections.abc import Mapping
from typing import Any, TypeVar

from grafana_foundation_sdk.builders import (
    common,
    dashboard,
    stat,
    statetimeline,
    timeseries,
    trend,
)
from grafana_foundation_sdk.builders import table as tables
from grafana_foundation_sdk.models import common as options
from grafana_foundation_sdk.models import dashboard as models

from heliotwin_dashboards.influxql import DATASOURCE, Target

Panel = timeseries.Panel | stat.Panel | tables.Panel | statetimeline.Panel | trend.Panel
P = TypeVar("P", timeseries.Panel, stat.Panel, tables.Panel, statetimeline.Panel, trend.Panel)
# Grafana's field options, by their ids.
Style = Mapping[str, Any]

# A line breaks where nothing came for longer than this.
_GAP_MS = 75 * 60_000
_YARDSTICKS = "/.*([Ee]xpected|[Bb]aseline|[Hh]ealthy|limit).*/"
_DASHED: Style = {"custom.lineStyle": {"fill": "dash", "dash": [8, 6]}}


def lines(title: str, unit: str, target: Target, about: str = "") -> timeseries.Panel:
    """Whatever a measurement is held against is dashed, so that colour need not tell them apart."""
    return (
        _framed(timeseries.Panel(), title, target, about)
        .unit(unit)
        .span_nulls(_GAP_MS)
        .legend(_legend())
        .tooltip(_tooltip())
        .override_by_regexp(_YARDSTICKS, _properties(_DASHED))
    )


def site_lines(title: str, unit: str, target: Target, about: str = "") -> timeseries.Panel:
    """Site totals come every five minutes."""
    return lines(title, unit, target, about).interval("5m")


def bars(title: str, unit: str, target: Target, about: str = "") -> timeseries.Panel:
    """Sums over an hour, or over longer for a long time range."""
    return (
        _framed(timeseries.Panel(), title, target, about)
        .unit(unit)
        .interval("1h")
        .max_data_points(60)
        .draw_style(options.GraphDrawStyle.BARS)
        .bar_alignment(options.BarAlignment.AFTER)
        .fill_opacity(70)
        .stacking(common.StackingConfig().mode(options.StackingMode.NORMAL).group("A"))
        .legend(_legend())
        .tooltip(_tooltip())
    )


def figure(
    title: str, unit: str, target: Target, about: str = "", *, alert: str | None = None
) -> stat.Panel:
    """One number, which takes the colour `alert` from 1 upward."""
    steps = [models.Threshold(None, "text"), *([models.Threshold(1, alert)] if alert else [])]
    return (
        _framed(stat.Panel(), title, target, about)
        .height(4)
        .unit(unit)
        .graph_mode(options.BigValueGraphMode.NONE)
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .color_scheme(dashboard.FieldColor().mode(models.FieldColorModeId.THRESHOLDS))
        .thresholds(dashboard.ThresholdsConfig().mode(models.ThresholdsMode.ABSOLUTE).steps(steps))
    )


def table(
    title: str,
    target: Target,
    styles: Mapping[str, Style],
    about: str = "",
    *,
    largest_first: str = "Time",
    empty: str = "–",
) -> tables.Panel:
    """It shows the time only if it is sorted by it."""
    order = common.TableSortByFieldState().display_name(largest_first).desc(True)
    panel = _framed(tables.Panel(), title, target, about).sort_by([order]).no_value(empty)
    for column, style in styles.items():
        panel.override_by_name(column, _properties(style))
    return panel if largest_first == "Time" else panel.with_transformation(_without_time())


def states(
    title: str, target: Target, names: Mapping[str, tuple[str, str]], about: str = ""
) -> statetimeline.Panel:
    """`names` gives each value's text and colour."""
    return (
        _framed(statetimeline.Panel(), title, target, about)
        .mappings([value_map(names)])
        # Under the default scheme, thresholds, numbers are merged into ranges and lose their names.
        .color_scheme(dashboard.FieldColor().mode(models.FieldColorModeId.FIXED))
        .merge_values(True)
        .show_value(options.VisibilityMode.AUTO)
        .span_nulls(_GAP_MS)
        .legend(_legend())
    )


def curve(
    title: str, unit: str, target: Target, x_column: str, x_unit: str, about: str = ""
) -> trend.Panel:
    """Columns against `x_column`, which must ascend."""
    return (
        _framed(trend.Panel(), title, target, about)
        .x_field(x_column)
        .unit(unit)
        .legend(_legend())
        .tooltip(_tooltip())
        .with_transformation(_without_time())
        .override_by_name(x_column, _properties({"unit": x_unit}))
        .override_by_regexp(_YARDSTICKS, _properties(_DASHED))
    )


def with_unit(panel: timeseries.Panel, column: str, unit: str) -> timeseries.Panel:
    """Give one line another unit, and with it an axis of its own."""
    return panel.override_by_name(column, _properties({"unit": unit}))


def value_map(names: Mapping[str, tuple[str, str]]) -> models.ValueMap:
    return models.ValueMap(
        {value: models.ValueMappingResult(text, colour) for value, (text, colour) in names.items()}
    )


def link(title: str, page: str, **columns: str) -> Style:
    """From a table's row to a page, with variables taken from the row's `columns`."""
    variables = "".join(
        f"&var-{name}=${{__data.fields.{column}}}" for name, column in columns.items()
    )
    if "site" not in columns:
        variables += "&${site:queryparam}"
    url = f"/d/heliotwin-{page}?${{__url_time_range}}{variables}"
    return {"links": [{"title": title, "url": url}]}


def _framed(panel: P, title: str, target: Target, about: str) -> P:
    panel.title(title).datasource(DATASOURCE).with_target(target).height(8)
    return panel.description(about) if about else panel


def _properties(style: Style) -> list[models.DynamicConfigValue]:
    return [models.DynamicConfigValue(name, value) for name, value in style.items()]


def _without_time() -> models.DataTransformerConfig:
    return models.DataTransformerConfig("organize", options={"excludeByName": {"Time": True}})


def _legend() -> common.VizLegendOptions:
    return (
        common.VizLegendOptions()
        .show_legend(True)
        .display_mode(options.LegendDisplayMode.LIST)
        .placement(options.LegendPlacement.BOTTOM)
    )


def _tooltip() -> common.VizTooltipOptions:
    return (
        common.VizTooltipOptions()
        .mode(options.TooltipDisplayMode.MULTI)
        .sort(options.SortOrder.NONE)
    )
