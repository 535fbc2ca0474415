version: 1
circuits:
  grid: { exportLimit: 0 kW, importPrice: 0.30, meter: { agent: house } }
agents:
  house:
    devices:
      solar: { kind: pv, circuit: grid, rating: 10 kW }
      car: { kind: charger, circuit: grid, rating: 16 A, minPower: 6 A, mode: solar }
      heater: { kind: load, circuit: grid, rating: 2 kW, minPower: 2 kW, cost: { linear: -0.10 } }
