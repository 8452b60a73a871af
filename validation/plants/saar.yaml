# The data sheet's values, which the fit starts from. The files give seconds since New Year and no
# place: the year, the clock and the position are those that reproduce their incidence angles.
site: {id: saar, latitude: 49.23, longitude: 6.99, altitude_m: 200, timezone: Europe/Berlin}
sample_period_s: 120
receiver_types:
  pvt:
    model: datasheet
    aperture_m2: 1.66
    light: global
    efficiency: 0.1687
    temperature_coefficient_per_k: -0.0041
    eta0: 0.475
    a1_w_m2_k: 7.411
    a3_j_m3_k: 1.7
    a4: 0.437
    a6_s_m: 0.003
weather:
  - id: met
receivers:
  - {id: PVT, type: pvt, tilt_deg: 45, azimuth_deg: 180}
input:
  header_row: 0
  time_columns: "1"
  time_unit: s
  time_start: 2018-01-01T00:00+02:18
columns:
  "2": met.poa_w_m2
  "3": met.dhi_w_m2
  "10": met.wind_m_s
  "12": met.t_air_c
  "13": PVT.t_in_c
  "15": PVT.t_out_c
  "17": PVT.flow_kg_s
  "21": PVT.p_dc_w
