# A fixed micro-CPV module that follows the sun inside its frame, up to 55° of incidence.
# The file gives no area, so the aperture is assumed and only its product with the efficiency counts.
site: {id: madrid, latitude: 40.4, longitude: -3.7, altitude_m: 695, timezone: Europe/Madrid}
receiver_types:
  micro-cpv:
    model: datasheet
    aperture_m2: 0.1
    light: direct
    efficiency: 0.25
    max_incidence_deg: 55
weather:
  - id: met
receivers:
  - {id: module, type: micro-cpv, tilt_deg: 30, azimuth_deg: 180}
columns:
  "DNI (W/m2)": met.dni_w_m2
  "T_Amb (°C)": met.t_air_c
  "Wind Speed (m/s)": met.wind_m_s
  "PMP_estimated_IIIV (W)": module.p_dc_w
