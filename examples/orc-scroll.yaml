# A 6 kW ORC on hot water, described by its data sheets: exchangers by their UA, and a scroll
# expander with its losses. `heliotwin calibrate` fits these values to a log.
site: {id: workshop, latitude: 47.05, longitude: 15.44, timezone: Europe/Vienna}
sample_period_s: 30

weather:
  - id: met
tanks:
  - {id: TK1, fluid: water, volume_m3: 2, ua_w_k: 6, ambient_c: 18}
orcs:
  - id: ORC1
    fluid: R1233zd(E)
    rated_kw: 6
    source_fluid: water
    source_range_c: [85, 120]
    source_flow_kg_s: 0.6
    sink_flow_kg_s: 2.0
    speed_rpm: 3000
    superheat_k: 6
    generator_efficiency: 0.9
    pump_efficiency: 0.45
    evaporator: {ua_w_k: 3500}
    condenser: {ua_w_k: 8000}
    expander:
      intake_cm3: 110
      volume_ratio: 3.5
      supply_port_mm2: 250
      leak_mm2: 8
      friction_nm: 0.8
