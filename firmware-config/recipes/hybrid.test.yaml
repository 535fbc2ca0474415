version: 1
fleet: hybrid.yaml
duration: 90 s
inputs: { solar.available: 12 kW, grid.load: 9 kW, store.soc: 50 % }
events:
  - { at: 30 s, set: { solar.available: 5 kW } }
  - { at: 60 s, set: { store.soc: 19 % } }
expect:
  - { signal: inverter.power, min: -8.08 kW }
  # The sun that the inverter cannot pass goes into the battery.
  - { signal: store.power, from: 20 s, to: 30 s, near: -4 kW, within: 0.1 kW }
  # The battery adds only what the inverter can still pass, and then keeps its reserve.
  - { signal: store.power, from: 45 s, to: 60 s, near: 3 kW, within: 0.1 kW }
  - { signal: store.power, from: 70 s, near: 0 kW, within: 0.1 kW }
