# A vehicle depot: solar, two batteries, and three chargers behind a 50 kW garage feed.
# Meters and devices take a `driver` on a real board; the simulator supplies its own.
version: 1
name: depot
tick: 10 ms
links: auto
network:
  mqtt: mqtt://127.0.0.1:1883
circuits:
  grid:
    importLimit: 150 kW
    exportLimit: 60 kW
    importPrice: 0.30 # per kWh; prices steer the site while it has no target
    exportPrice: 0.08
    meter: { agent: gate, maxAge: 2 s }
  garage:
    parent: grid
    importLimit: 50 kW
    meter: { agent: bay1, maxAge: 2 s }
agents:
  gate: {}
  roof:
    devices:
      solar: { kind: pv, circuit: grid, rating: 120 kW, fallback: 40 kW }
  store1:
    devices:
      battery1:
        { kind: battery, circuit: grid, rating: 50 kW, capacity: 100 kWh, cost: { linear: 0.20, quadratic: 0.0005 } }
  store2:
    devices:
      battery2:
        { kind: battery, circuit: grid, rating: 80 kW, capacity: 160 kWh, cost: { linear: 0.20, quadratic: 0.0005 } }
  bay1:
    devices:
      charger1:
        {
          kind: charger,
          circuit: garage,
          rating: 22 kW,
          minPower: 4.2 kW,
          fallback: 4.2 kW,
          cost: { linear: -0.60, quadratic: 0.005 },
        }
  bay2:
    devices:
      charger2:
        {
          kind: charger,
          circuit: garage,
          rating: 22 kW,
          minPower: 4.2 kW,
          fallback: 4.2 kW,
          cost: { linear: -0.60, quadratic: 0.005 },
        }
      charger3:
        {
          kind: charger,
          circuit: garage,
          rating: 22 kW,
          minPower: 4.2 kW,
          fallback: 4.2 kW,
          cost: { linear: -0.60, quadratic: 0.005 },
        }
