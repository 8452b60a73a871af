# Usual values for a flat collector. The glycol's share is assumed.
site: {id: condat, latitude: 45.1248, longitude: 1.2324, altitude_m: 91, timezone: Europe/Paris}
receiver_types:
  flat:
    model: datasheet
    aperture_m2: 4212
    light: global
    coolant: propylene-glycol-30
    rated_flow_l_min: 800
    eta0: 0.8
    a1_w_m2_k: 3
    a2_w_m2_k2: 0.01
    a5_j_m2_k: 10000
weather:
  - id: met
trackers:
  - id: rows
    axes: 1
    max_rotation_deg: 44
    receivers:
      - {id: field, type: flat}
columns:
  "Solar_Hor_irradiation (SS175.3)": met.ghi_w_m2
  "Solar_GTI_irradiation_1 (SS175.2)": met.poa_w_m2
  "T_outdoor_1 (TT140.4)": met.t_air_c
  "Wind_speed (km/h)": {to: met.wind_m_s, unit: km/h}
  "Tracker_position (°)": rows.rotation_deg
  "Solar_Flow_rate (FT110.1)": {to: field.flow_l_min, unit: m3/h}
  "T_in_SF (TT140.6)": field.t_in_c
  "T_out_SF (TT140.2)": field.t_out_c
