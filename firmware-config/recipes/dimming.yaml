version: 1
network: { mqtt: "mqtt://192.0.2.2" }
circuits:
  grid: { importPrice: 0.30, meter: { agent: house } }
  dimmed:
    parent: grid
    importLimit: 22 kW
    topics:
      importLimit: { agent: house, topic: operator/limit, scale: 1 kW, maxAge: 5 min }
agents:
  house:
    devices:
      car: { kind: charger, circuit: dimmed, rating: 16 A, minPower: 6 A }
      pump: { kind: load, circuit: dimmed, rating: 3 kW, cost: { linear: -0.70 } }
