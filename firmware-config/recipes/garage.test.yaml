version: 1
fleet: garage.yaml
duration: 4 min
tick: 50 ms
plant: { wakeTime: 10 s, meterPeriod: 1 s, deadTime: 0.5 s }
inputs: { grid.load: 6 kW, bay1.carPhases: 1, bay2.carPhases: 1, bay3.available: 0 kW, bay4.available: 0 kW }
events:
  - { at: 2 min, set: { grid.load.L1: 7 kW } }
expect:
  - { signal: garage.L1, max: 35.35 A }
  - { signal: garage.L2, max: 35.35 A }
  - { signal: garage.L3, max: 35.35 A }
  - { signal: grid.L1, max: 63.6 A, grace: 5 s }
  # The cookers on L1 leave the cars 24 A of it.
  - { signal: grid.L1, from: 3 min, near: 63 A, within: 0.6 A }
  - { signal: garage.L3, from: 3 min, near: 35 A, within: 0.4 A }
