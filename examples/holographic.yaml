# Fixed bifacial modules on a white roof: two with holographic strips, one packed with cells.
site: {id: tucson, latitude: 32.22, longitude: -110.93, altitude_m: 750, timezone: America/Phoenix}
sample_period_s: 60

receiver_types:
  strips:
    model: holographic
    aperture_m2: 1.6
    holographic_gain: 0.25      # the second generation of film
    lag_s: 300
  packed:
    model: holographic
    layout: packed
    aperture_m2: 1.6
    lag_s: 300

weather:
  - id: met
receivers:
  - {id: "H{1..2}", type: strips, tilt_deg: 32, azimuth_deg: 180}
  - {id: P1, type: packed, tilt_deg: 32, azimuth_deg: 180}
