version: 1
circuits:
  bus: { importLimit: 0 kW, exportLimit: 0 kW, meter: { agent: shed } }
agents:
  shed:
    devices:
      solar: { kind: pv, circuit: bus, rating: 40 kW }
      diesel1: { kind: generator, circuit: bus, rating: 50 kW, minPower: 15 kW, minOnTime: 5 min, minOffTime: 2 min }
      diesel2:
        {
          kind: generator,
          circuit: bus,
          rating: 50 kW,
          minPower: 15 kW,
          minOnTime: 5 min,
          minOffTime: 2 min,
          cost: { linear: 0.50 },
        }
