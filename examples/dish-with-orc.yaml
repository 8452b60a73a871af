# 130 oil-cooled dishes that charge a tank, which feeds a 50 kW ORC. Every value left out is the
# paper's: see docs/models.md and docs/orc.md.
site: {id: naples, latitude: 40.85, longitude: 14.27, timezone: Europe/Rome}
sample_period_s: 60

receiver_types:
  dish: {model: dish_oil}

weather:
  - id: met
trackers:
  - id: "D{001..130}"
    receivers:
      - {id: "{tracker}-R", type: dish}
tanks:
  - {id: TK1, volume_m3: 7.8, fluid: therminol-66}
orcs:
  - {id: ORC1, fluid: R245fa, rated_kw: 50, source_range_c: [90, 130]}
