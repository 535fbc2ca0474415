version: 1
fleet: island.yaml
duration: 9 min
tick: 100 ms
inputs: { solar.available: 10 kW, bus.load: 40 kW }
events:
  - { at: 1 min, set: { bus.load: 90 kW } }
  - { at: 2 min, set: { bus.load: 45 kW } }
expect:
  - { signal: diesel2.power, to: 1 min, max: 0 kW }
  - { signal: diesel2.power, from: 90 s, to: 2 min, near: 30 kW, within: 0.5 kW }
  # It runs out its five minutes at its least power, and stops.
  - { signal: diesel2.power, from: 150 s, to: 6 min, near: 15 kW, within: 0.5 kW }
  - { signal: diesel2.power, from: 7 min, max: 0.01 kW }
  - { signal: bus.power, from: 7 min, near: 0 kW, within: 0.5 kW }
