version: 1
fleet: dimming.yaml
duration: 90 s
inputs: { grid.load: 2 kW }
events:
  - { at: 30 s, set: { dimmed.importLimit: 7.56 kW } }
  - { at: 60 s, set: { dimmed.importLimit: 22 kW } }
expect:
  - { signal: dimmed.power, from: 34 s, to: 60 s, max: 7.63 kW }
  - { signal: pump.power, from: 10 s, near: 3 kW, within: 0.05 kW }
  - { signal: car.power, from: 40 s, to: 60 s, near: 4.56 kW, within: 0.05 kW }
  - { signal: car.power, from: 70 s, near: 11.04 kW, within: 0.1 kW }
