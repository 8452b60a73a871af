# The plant of the Compose profile `simulated`.
site: {id: simulated, latitude: 25.8, longitude: -80.3, timezone: America/New_York}
sample_period_s: 30
learn_days: 1

receiver_types:
  dish: {model: microchannel, min_flow_l_min: 0.3, max_cell_c: 100}

weather: [{id: met}]
trackers:
  - id: "T{01..04}"
    receivers: [{id: "{tracker}-R{1..3}", type: dish}]
tanks: [{id: TK1}]
orcs: [{id: "ORC{1..2}"}]
