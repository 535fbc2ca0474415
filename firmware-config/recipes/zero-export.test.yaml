version: 1
fleet: zero-export.yaml
duration: 8 min
tick: 50 ms
inputs: { solar.available: 7 kW, grid.load: 1 kW, car.available: 0 kW }
events:
  - { at: 2 min, set: { car.available: 11 kW } }
expect:
  # The heater is on or off, and the rest of the sun is curtailed.
  - { signal: heater.power, from: 100 s, to: 2 min, near: 2 kW, within: 0.05 kW }
  - { signal: grid.power, from: 100 s, to: 2 min, near: 0 kW, within: 0.1 kW }
  # The car is worth more, and takes the surplus but nothing from the grid.
  - { signal: car.power, from: 7 min, near: 6 kW, within: 0.15 kW }
  - { signal: grid.power, min: -0.1 kW }
