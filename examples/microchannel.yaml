# Six 500-sun dishes on water-cooled GaAs modules. A type without overrides is its paper's.
site: {id: zurich, latitude: 47.31, longitude: 8.55, altitude_m: 500, timezone: Europe/Zurich}
sample_period_s: 60

receiver_types:
  dish-500x:
    model: microchannel
    min_flow_l_min: 0.3
    max_cell_c: 100

weather:
  - id: met
trackers:
  - id: "T{1..6}"
    receivers:
      - {id: "{tracker}-R1", type: dish-500x}
