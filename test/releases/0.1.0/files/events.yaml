# Every key of a scenario.
version: 1
fleet: drivers.yaml
duration: 1 min
seed: 3
tick: 20 ms
network: { loss: 0.02, delay: 5 ms, jitter: 5 ms, duplicate: 0.01, corrupt: 0.01 }
plant: { lag: 0.4 s, deadTime: 0.1 s, meterPeriod: 300 ms, meterNoise: 0.1 %, devicePeriod: 200 ms, reversion: 8 s }
inputs:
  grid.load: { csv: load.csv, column: load, scale: 1 kW, offset: 0.5 kW, start: 0 s }
  solar.available: 5 kW
  store.soc: 60 %
events:
  - { at: 10 s, set: { share: 12, grid.importLimit: 35 kW } }
  - { at: 20 s, crash: carport, stick: diesel }
  - { at: 22 s, restart: [carport], silence: heater }
  - { at: 25 s, isolate: carport, network: { loss: 0 } }
  - { at: 28 s, heal: true, restore: [diesel, heater] }
expect:
  - { signal: shed.power, min: 0 kW, max: 20.2 kW, grace: 3 s }
  - { from: 55 s, to: 60 s, signal: car.power, near: 11 kW, within: 0.3 kW }
  - { from: 5 s, to: 20 s, signal: house.state, is: dispatching }
