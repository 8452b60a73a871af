# Any other hardware, from its data sheet: a CPV module, a flat PV/T collector and a thermal trough.
site: {id: seville, latitude: 37.39, longitude: -5.99, altitude_m: 10, timezone: Europe/Madrid}
sample_period_s: 60

receiver_types:
  cpv:
    model: datasheet
    aperture_m2: 1.1
    light: direct
    efficiency: 0.32
    temperature_coefficient_per_k: -0.0012
    air_mass_loss: 0.05
  pvt:
    model: datasheet
    aperture_m2: 1.7
    light: global
    efficiency: 0.19
    temperature_coefficient_per_k: -0.0037
    coolant: propylene-glycol-40
    eta0: 0.5
    a1_w_m2_k: 7
    a3_j_m3_k: 1.5
    a5_j_m2_k: 25000
  thermal-trough:
    model: datasheet
    aperture_m2: 36
    light: direct
    coolant: therminol-66
    rated_flow_l_min: 40
    eta0: 0.7
    b0: 0.1
    a1_w_m2_k: 0.4
    a2_w_m2_k2: 0.001
    a5_j_m2_k: 2500

weather:
  - id: met
trackers:
  - id: T1
    receivers:
      - {id: "CPV{1..2}", type: cpv}
  - id: row
    axes: 1
    max_rotation_deg: 80
    receivers:
      - {id: trough, type: thermal-trough}
receivers:
  - {id: "PVT{1..2}", type: pvt, tilt_deg: 35, azimuth_deg: 180}
