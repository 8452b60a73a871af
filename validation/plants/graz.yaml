# Usual values for a flat collector, which the fit starts from. The glycol's share is assumed.
site: {id: graz, latitude: 47.0472, longitude: 15.4364, altitude_m: 344, timezone: UTC}
receiver_types:
  flat:
    model: datasheet
    aperture_m2: 515.66
    light: global
    coolant: propylene-glycol-40
    rated_flow_l_min: 140
    eta0: 0.75
    a1_w_m2_k: 3
    a2_w_m2_k2: 0.01
weather:
  - id: met
receivers:
  - {id: field, type: flat, tilt_deg: 30, azimuth_deg: 180}
columns:
  rd_dni: met.dni_w_m2
  rd_ghi: met.ghi_w_m2
  rd_gti: met.poa_w_m2
  te_amb: {to: met.t_air_c, unit: K}
  ve_wind: met.wind_m_s
  vf: {to: field.flow_l_min, unit: m3/s}
  te_in: {to: field.t_in_c, unit: K}
  te_out: {to: field.t_out_c, unit: K}
