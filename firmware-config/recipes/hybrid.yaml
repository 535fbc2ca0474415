version: 1
circuits:
  grid: { importPrice: 0.30, exportPrice: 0.08, meter: { agent: house } }
  inverter: { parent: grid, importLimit: 8 kW, exportLimit: 8 kW }
agents:
  house:
    devices:
      solar: { kind: pv, circuit: inverter, rating: 12 kW }
      store: { kind: battery, circuit: inverter, rating: 5 kW, capacity: 10 kWh, reserve: 20 % }
