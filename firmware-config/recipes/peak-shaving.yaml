version: 1
circuits:
  grid: { importLimit: 80 kW, importPrice: 0.25, meter: { agent: works } }
agents:
  works:
    devices:
      store: { kind: battery, circuit: grid, rating: 50 kW, capacity: 100 kWh, cost: { linear: 0.50 } }
