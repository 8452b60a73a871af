# The demo puts a `site:` before this, wherever on Earth it is a summer morning.
sample_period_s: 30
learn_days: 1

receiver_types:
  dish-500x:
    model: microchannel
    min_flow_l_min: 0.3
    max_cell_c: 100

weather:
  - id: met
trackers:
  - id: "T{01..04}"
    receivers:
      - {id: "{tracker}-R{1..3}", type: dish-500x}
tanks:
  - id: TK1
orcs:
  - id: "ORC{1..2}"
