"""ORCs on a plain daily cycle, with chosen faults, and a way to run readings through the engine."""

import numpy as np
import pandas as pd

from heliotwin.engine import Engine
from heliotwin.physics.orc.conditions import Drive, OrcHealth
from heliotwin.physics.orc.cycle import solve_cycle
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.plant.parse import parse_plant
from heliotwin.readings import Readings
from heliotwin.times import DAY_US

START_US = 20_240 * DAY_US  # 1 June 2025
PERIOD_S = 120
SITE = "site: {id: rig, latitude: 45, longitude: 0}\n"


def drive(t_hot_in_c, m_hot_kg_s=np.nan, t_cold_in_c=25, m_cold_kg_s=np.nan, speed_rpm=np.nan):
    inputs = np.atleast_1d(t_hot_in_c, m_hot_kg_s, t_cold_in_c, m_cold_kg_s, speed_rpm)
    return Drive(*(column.astype(float) for column in np.broadcast_arrays(*inputs)))


def timeline(days):
    """Each reading's time in days."""
    return np.arange(days * 86_400 // PERIOD_S) * PERIOD_S / 86_400


def between(day, start, stop, inside, outside=1.0):
    return np.where((day >= start) & (day < stop), inside, outside)


def orc_log(day, *, top_c=131, stop_c=90, allowed=True, source_flow=1.0, seed=0, **health):
    """It starts at 08:00, dips under a cloud at 11:30, and runs its tank down by 16:00."""
    hour = day % 1 * 24
    warmth = np.interp(hour, [0, 7, 8, 11, 11.5, 12, 15, 16, 24], [0, 0, 1, 1, 0.5, 1, 1, 0, 0])
    running = (hour >= 8) & (hour < 16) & allowed
    inputs = drive(
        stop_c + warmth * (np.where(running, top_c, 131) - stop_c),
        4.5 * source_flow * running,
        22 + 4 * np.sin(hour / 4),
        40 * running,
        4000 * running,
    )
    channels = solve_cycle(OrcDesign(), inputs, OrcHealth(**health)).channels | inputs._asdict()
    for name in ("p_el_w", "p_pump_w", "m_fluid_kg_s"):
        channels[name] = np.nan_to_num(channels[name])
    noise = np.random.default_rng(seed).standard_normal((len(channels), len(day)))
    noisy = {
        name: values + 0.1 * error if name.endswith("_c") else values * (1 + 0.007 * error)
        for (name, values), error in zip(channels.items(), noise, strict=True)
    }
    return pd.DataFrame(noisy | {"running": 1.0 * running}, index=to_us(day))


def to_us(day):
    return START_US + np.round(np.asarray(day) * 86_400).astype(np.int64) * 1_000_000


def to_day(time_us):
    return (time_us - START_US) / DAY_US


def plant_of(logs, learn_days=1, alike=False, kind="orcs", more=""):
    """Unless `alike`, each asset has a design of its own, and so no neighbours."""
    entries = ", ".join(f"{{id: {name}}}" for name in logs)
    if not alike:
        key, value = ("rated_kw", 50) if kind == "orcs" else ("volume_m3", 7.8)
        entries = ", ".join(
            f"{{id: {name}, {key}: {value + 1e-6 * n}}}" for n, name in enumerate(logs)
        )
    settings = f"sample_period_s: {PERIOD_S}\nlearn_days: {learn_days}\n"
    return parse_plant(f"{SITE}{settings}{kind}: [{entries}]\n{more}", "rig.yaml")


def readings_of(logs, since_us=0, until_us=2**62):
    parts = {
        name: log[(log.index >= since_us) & (log.index < until_us)] for name, log in logs.items()
    }
    return [
        Readings(
            part.index.to_numpy(),
            np.zeros(len(part), np.int64),
            [name],
            {channel: part[channel].to_numpy(float) for channel in part},
        )
        for name, part in parts.items()
        if len(part)
    ]


def run(plant, logs):
    """The engine after those logs, and each asset's results by time."""
    engine = Engine(plant)
    steps = [engine.feed(readings_of(logs)), engine.flush()]
    table = pd.concat(
        pd.DataFrame(
            each.values | {"asset": each.asset, "reason": each.no_expectation}, index=each.time_us
        )
        for step in steps
        for each in step.results
    )
    return engine, {plant.ids[asset]: rows for asset, rows in table.groupby("asset")}


def alarms_of(engine, asset):
    return [alarm for alarm in engine.alarms() if alarm.asset == asset]
