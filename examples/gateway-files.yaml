# A gateway that follows a logger's files. Paths are relative to this file.
gateway: gw1
site: graz
broker: mqtt://127.0.0.1:1883
spool: spool

sources:
  - file: logs/*.csv

# Only for files with a column a sensor. Files with timestamp,asset,CHANNEL… need no map.
columns:
  "DNI (W/m2)": met.dni_w_m2
  te_in: {to: R1.t_in_c, unit: K}
