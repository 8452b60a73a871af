# A gateway that polls Modbus devices. Try it with `heliotwin-edge probe` before `run`.
gateway: gw2
site: graz
broker: mqtt://127.0.0.1:1883
spool: spool

sources:
  # A weather station on an RS-485 line.
  - modbus:
      serial: /dev/ttyUSB0
      baud: 19200
      parity: even
      device_id: 1
      asset: met
      table: input
      registers:
        dni_w_m2: {address: 0, type: float32, word_order: little}
        t_air_c: {address: 2, type: int16, scale: 0.1, missing: 0x8000}

  # Ten trackers, each with a controller of its own.
  - modbus:
      host: "192.0.2.{11..20}"
      asset: "T{01..10}"
      registers:
        azimuth_deg: {address: 0, type: uint16, scale: 0.01}
        elevation_deg: {address: 1, type: int16, scale: 0.01}
        mode: {address: 2, type: uint16, values: {0: stow, 1: program, 2: sensor}}

  # Each of those controllers also has three receivers, 1,000 registers apart.
  - modbus:
      host: "192.0.2.{11..20}"
      asset: "T{01..10}-R{1..3}"
      address_step: 1000
      type: int16
      missing: 0x8000
      registers:
        p_dc_w: {address: 100, type: float32, unit: kW}
        t_in_c: {address: 102, scale: 0.01}
        t_out_c: {address: 103, scale: 0.01}
        flow_l_min: {address: 104, unit: l/h}
      sweep:
        period_s: 600
        points: 100
        v: {address: 200, scale: 0.01}
        i: {address: 300, unit: mA}
