# A small turbine ORC with few sensors, read from its logger's own spreadsheet: the 120 kW (thermal)
# siloxane unit at CTU Prague. With no source readings and no flow meter, the twin takes the two
# pressures as the turbine's inputs and the flow from its nozzles.
site: {id: prague, latitude: 50.1, longitude: 14.4, timezone: Europe/Prague}
sample_period_s: 60

orcs:
  - id: ORC1
    fluid: MM
    rated_kw: 3.5
    source_cp_j_kg_k: 1200 # flue gas, which this log does not measure
    source_range_c: [500, 900]
    speed_rpm: 3000
    superheat_k: 4
    pump_efficiency: 0.4
    expander:
      kind: turbine
      design_pressure_ratio: 12
      throat_mm2: 131 # from the heat at the first load
      efficiency: 0.204 # this and the friction from the power at the first and third loads
      friction_w: 300

input: {sheet: ORCdata}
columns:
  "Turbine inlet temperature (°C)": ORC1.t_exp_in_c
  "Turbine inlet pressure (kPa abs)": ORC1.p_evap_kpa
  "Turbine outlet pressure (kPa abs)": ORC1.p_cond_kpa
  "turbine rpm": ORC1.speed_rpm
  "Generator el. power (W)": ORC1.p_el_w
