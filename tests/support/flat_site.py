"""Two flat panels under a steady light, whose sums can be done in one's head."""

import pandas as pd

PLANT = """
site: {{id: "{site}", latitude: 47, longitude: 15, timezone: {zone}}}
sample_period_s: {period_s}
learn_days: 0
receiver_types:
  flat: {{model: datasheet, aperture_m2: 1, light: global, efficiency: 0.2}}
weather: [{{id: met}}]
receivers: [{{id: "R{{1..2}}", type: flat, tilt_deg: 0, azimuth_deg: 180}}]
economics: {economics}
"""
PRICES = "{electricity_price_per_kwh: 0.25}"


def write_site(folder, start, stop, *, without=None, period_s=300, zone="Europe/Vienna", **plant):
    """500 W/m² and 95 W a panel, day and night; `without` is a gap. Returns the two files."""
    times = pd.date_range(start, stop, freq=f"{period_s}s", tz=zone, inclusive="left")
    if without:
        first, last = (pd.Timestamp(each, tz=zone) for each in without)
        times = times[(times < first) | (times >= last)]
    rows = ["timestamp,asset,poa_w_m2,t_air_c,p_dc_w"]
    for time in map(pd.Timestamp.isoformat, times):
        rows += [f"{time},met,500,20,", f"{time},R1,,,95", f"{time},R2,,,95"]
    plant = {"site": "flat", "economics": PRICES, "zone": zone, "period_s": period_s} | plant
    (folder / "plant.yaml").write_text(PLANT.format(**plant), encoding="utf-8")
    (folder / "log.csv").write_text("\n".join(rows) + "\n")
    return folder / "plant.yaml", folder / "log.csv"
