version: 1
fleet: peak-shaving.yaml
duration: 60 s
inputs: { grid.load: 60 kW }
events:
  - { at: 30 s, set: { grid.load: 115 kW } }
expect:
  - { signal: grid.power, max: 80.8 kW, grace: 3 s }
  - { signal: store.power, from: 10 s, to: 30 s, near: -20 kW, within: 0.5 kW }
  - { signal: store.power, from: 40 s, near: 35 kW, within: 0.5 kW }
