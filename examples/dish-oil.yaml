# Four 12 m² dishes cooled by oil. dish-with-orc.yaml has the whole plant, with its tank and ORC.
site: {id: naples, latitude: 40.85, longitude: 14.27, altitude_m: 20, timezone: Europe/Rome}
sample_period_s: 60

receiver_types:
  dish:
    model: dish_oil
    coolant: therminol-66
    min_flow_l_min: 4
    max_cell_c: 200

weather:
  - id: met
trackers:
  - id: "D{1..4}"
    acceptance_deg: 1
    receivers:
      - {id: "{tracker}-R", type: dish}
