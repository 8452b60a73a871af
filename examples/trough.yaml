# A house's 36 line-focus modules, on the paper's two-axis trackers.
# Its fits hold from 100 to 930 W/m² and for cells from 35 to 95 °C; `heliotwin calibrate` refits them.
site: {id: salerno, latitude: 40.77, longitude: 14.79, altitude_m: 250, timezone: Europe/Rome}
sample_period_s: 60

receiver_types:
  module:
    model: trough

weather:
  - id: met
trackers:
  - id: "T{1..6}"
    acceptance_deg: 1
    receivers:
      - {id: "{tracker}-M{1..6}", type: module}
