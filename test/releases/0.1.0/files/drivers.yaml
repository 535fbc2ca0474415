# Every kind of device and driver.
version: 1
name: works
costScale: 2
network: { mqtt: "mqtt://192.0.2.2" }
parameters: { share: 30 }
constraints: { pair: car + heater <= share }
circuits:
  grid:
    importLimit: 40 kW
    exportLimit: 7000 W
    importPrice: 0.30
    exportPrice: 0.08
    meter: { agent: house, maxAge: 3 s, driver: { type: sunspec, bus: "tcp://192.0.2.10", unit: 200, model: 203, nth: 1, sign: -1 } }
    topics:
      target: { agent: house, topic: site/target, scale: 1 kW, maxAge: 1 min }
      importLimit: { agent: house, topic: site/limit, path: kW, scale: 1 kW, maxAge: 1 min, max: 50 kW }
  shed: { parent: grid, importLimit: 0.02 MW }
agents:
  house:
    devices:
      solar:
        { kind: pv, circuit: grid, rating: 7 kW, fallback: 7 kW, driver: { type: sunspec, bus: "tcp://192.0.2.10", control: 123 } }
      store:
        kind: battery
        circuit: grid
        rating: 10 kW
        chargeRating: 5 kW
        capacity: 20 kWh
        efficiency: 92 %
        minSoc: 10 %
        maxSoc: 90 %
        cost: { linear: 0.2, quadratic: 0.001 }
        driver: { type: sunspec, bus: "tcp://192.0.2.11", period: 500 ms, deadband: 50 W, writeInterval: 200 ms, writeSign: -1 }
      diesel:
        kind: generator
        circuit: grid
        rating: 20 kW
        ramp: 2 kW/s
        responseTime: 5 s
        reversion: none
        driver: { type: module, path: genset.js, options: { port: 7 }, timeout: 2 s }
  carport:
    devices:
      car:
        kind: charger
        circuit: shed
        rating: 11 kW
        minPower: 4.14 kW
        maxAge: 4 s
        driver:
          type: modbus
          bus: /dev/ttyUSB0
          baud: 19200
          parity: even
          stopBits: 1
          readBack: false
          phases: 3
          voltage: 230 V
          power: { address: 344, table: input, type: float32, wordOrder: low-first, scale: 1 W }
          connected: { address: 100, table: input, is: [2, 3, 4] }
          setpoint: { address: 1210, scale: 0.1 A, step: 10, function: 16 }
          enable: { address: 1211, table: coil }
          timer: { address: 1212, scale: 1 s }
          fallback: { address: 1213, scale: 0.1 A }
          heartbeat: { address: 1214, value: 1 }
      heater:
        kind: load
        circuit: shed
        rating: 3 kW
        reversion: 30 s
        driver:
          type: mqtt
          power: { topic: heater/state, path: "em[0].power", scale: 1 W }
          setpoint: { topic: heater/set, scale: 1 W, decimals: 0, payload: '{"watts":{value}}' }
