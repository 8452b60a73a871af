"""InfluxQL queries as Grafana targets, for which the SDK has no builder.

They keep to what InfluxDB 1, 2 and 3 have in common: variables only as `=~ /^$name$/`, and time
only as `$timeFilter` and `$__interval`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.variants import Dataquery
from grafana_foundation_sdk.models.common import DataSourceRef

# Fixed, so that the same files serve for provisioning, pushing and importing by hand.
DATASOURCE_UID = "heliotwin-influxdb"
DATASOURCE = DataSourceRef(type_val="influxdb", uid=DATASOURCE_UID)

# A column's title, and the expression that fills it.
Columns = Mapping[str, str]


@dataclass(frozen=True)
class Target(Dataquery, Builder[Dataquery]):
    query: str
    options: Mapping[str, Any] = field(default_factory=dict)

    def build(self) -> Dataquery:
        return self

    def to_json(self) -> dict[str, Any]:
        common = {"refId": "A", "datasource": DATASOURCE, "rawQuery": True, "query": self.query}
        return {**common, **self.options}


@dataclass(frozen=True)
class Source:
    """What to select from: a measurement, narrowed by the variables named as its tags."""

    clause: str

    @classmethod
    def of(cls, measurement: str, *variables: str) -> "Source":
        return cls(f'FROM "{measurement}" {where("site", *variables)}')

    def only(self, condition: str) -> "Source":
        return Source(f"{self.clause} AND {condition}")

    def select(self, columns: Columns, by: Sequence[str] = (), tail: str = "") -> str:
        listed = ", ".join(f'{expression} AS "{title}"' for title, expression in columns.items())
        grouping = f"GROUP BY {', '.join(by)}" if by else ""
        return " ".join(filter(None, (f"SELECT {listed}", self.clause, grouping, tail)))

    def over_time(self, columns: Columns, by: str | None = None) -> Target:
        """A line for each column, and for each value of the tag `by`."""
        if by is None:
            groups, alias = [], "$col"
        else:
            groups, alias = [f'"{by}"'], f"$tag_{by}" + (" $col" if len(columns) > 1 else "")
        query = self.select(columns, ["time($__interval)", *groups], "fill(null)")
        return Target(query, {"resultFormat": "time_series", "alias": alias})

    def rows(self, columns: Columns, *by: str, newest: int | None = None) -> Target:
        tail = f"ORDER BY time DESC LIMIT {newest}" if newest else ""
        query = self.select(columns, [f'"{tag}"' for tag in by], tail)
        return Target(query, {"resultFormat": "table"})


def where(*variables: str) -> str:
    filters = [f'"{name}" =~ /^${name}$/' for name in variables]
    return f"WHERE {' AND '.join([*filters, '$timeFilter'])}"


def means(**fields: str) -> Columns:
    """From `field="Title"`."""
    return {title: f'mean("{name}")' for name, title in fields.items()}


def against_expected(name: str, measured: str = "Measured", expected: str = "Expected") -> Columns:
    return means(**{name: measured, f"expected_{name}": expected})


def plain(**fields: str) -> Columns:
    return {title: f'"{name}"' for name, title in fields.items()}
