# Fresnel lenses on triple-junction cells: one with heat pipes, one without, and a line of sixteen.
site: {id: daejeon, latitude: 36.35, longitude: 127.42, altitude_m: 70, timezone: Asia/Seoul}
sample_period_s: 60

receiver_types:
  single:
    model: heat_pipe
    thermal_efficiency: 0.77    # as measured; the default is the paper's simulation, 0.80
  plain:
    model: heat_pipe
    heat_pipes: false
  line:
    model: heat_pipe
    cell_count: 16
    thermal_efficiency: 0.72
    min_flow_l_min: 0.1
    max_cell_c: 110

weather:
  - id: met
trackers:
  - id: T1
    step_deg: 0.072
    receivers:
      - {id: single, type: single}
      - {id: plain, type: plain}
      - {id: line, type: line}
