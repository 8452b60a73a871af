"""A table of steady operating points, which needs no times and no asset names."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.errors import InputError
from heliotwin.physics.receivers.base import Conditions, ReceiverModel
from heliotwin.physics.receivers.cooling import mass_flow_kg_s
from heliotwin.stream.rows import Rows, concatenate
from heliotwin_edge.channels import CHANNELS
from heliotwin_edge.reader import ReadSettings, read_columns
from heliotwin_edge.units import converter
from heliotwin_services.calibration.fitting import runs_of_rows
from heliotwin_services.calibration.log import disbelieved, plausible
from heliotwin_services.calibration.receivers import Observations

# What a test bench knows, and a site would compute.
_BENCH_COLUMNS = ("heat_w", "incidence_deg", "air_mass")
_USUAL_AIR_MASS = 1.5


def read_points(
    paths: Sequence[Path], settings: ReadSettings, assets: Collection[str]
) -> tuple[dict[str, Floats], list[str]]:
    """Columns named as channels, or mapped by `columns:` to one of `assets`; and any warnings."""
    tables, warnings = [], []
    for path in paths:
        table = read_columns(path, settings)
        warnings += [problem.detail for problem in table.problems]
        headings = table.headings
        sources = {name: (name, None) for name in (*CHANNELS, *_BENCH_COLUMNS)} | {
            target.channel: (name, target.conversion)
            for name, targets in settings.for_file(path).columns.items()
            for target in targets
            if (target.asset is None or target.asset in assets) and headings.find(name)
        }
        values = {}
        for channel, (name, conversion) in sources.items():
            for column in headings.find(name)[:1]:
                try:
                    convert = conversion or converter(table.units[column] or None, channel)
                except ValueError as error:
                    raise InputError(f"{path}: column {name!r}: {error}") from None
                values[channel] = convert(table.values[column])
        if not values:
            raise InputError(
                f"{path}: no column is named as a channel, or mapped to one under columns:"
            )
        no_place = np.zeros(len(table.values[0]), dtype=np.int64)
        tables.append(Rows(no_place, no_place, values))
    columns = concatenate(tables).values
    return plausible(columns), warnings + disbelieved(columns)


def observations(model: ReceiverModel, columns: dict[str, Floats]) -> Observations:
    """The aperture faces the sun, unless `incidence_deg` says otherwise."""
    needed = ("poa_w_m2", "dni_w_m2") if model.uses_diffuse else ("dni_w_m2",)
    if not any(name in columns for name in needed):
        raise InputError(f"the table needs a column {' or '.join(needed)}")
    count = len(next(iter(columns.values())))

    def column(name: str, default: float = np.nan) -> Floats:
        return columns.get(name, np.full(count, default))

    incidence_deg, poa = column("incidence_deg", 0), column("poa_w_m2")
    beam = np.maximum(column("dni_w_m2") * np.cos(np.radians(incidence_deg)), 0)
    diffuse = column("dhi_w_m2", 0)
    if "dni_w_m2" not in columns:
        beam = np.maximum(poa - diffuse, 0)
    conditions = Conditions(
        beam_w_m2=beam,
        diffuse_w_m2=np.where(np.isnan(poa), diffuse, np.maximum(poa - np.fmax(beam, 0), 0)),
        incidence_deg=incidence_deg,
        air_mass=column("air_mass", _USUAL_AIR_MASS),
        t_air_c=column("t_air_c"),
        wind_m_s=column("wind_m_s"),
        t_in_c=column("t_in_c"),
        flow_kg_s=mass_flow_kg_s(model.coolant, columns, count),
    )
    return Observations(conditions, columns, runs_of_rows(count))
