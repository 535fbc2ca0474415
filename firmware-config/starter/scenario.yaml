# yaml-language-server: $schema=schemas/scenario.schema.json
#
# What the site must do, as a test: npx wattmesh sim scenario.yaml --report report.html
version: 1
fleet: site.yaml
duration: 2 min
network: { loss: 0.05 }

# The world at the start. An input may also be a series from a CSV file.
inputs:
  grid.load: 1 kW
  solar.available: 9 kW
  battery.soc: 60 %

events:
  - { at: 20 s, set: { grid.target: 5 kW } }
  - { at: 35 s, set: { grid.target: none, solar.available: 0 kW } }
  - { at: 40 s, set: { grid.load: 12 kW } }
  - { at: 60 s, crash: carport }
  - { at: 90 s, restart: carport, set: { solar.available: 9 kW, grid.load: 1 kW } }
  - { at: 105 s, crash: cellar }

expect:
  # The sun and the battery charge the car, and nothing is bought.
  - { from: 10 s, to: 20 s, signal: grid.power, near: 0 kW, within: 0.2 kW }
  - { from: 25 s, to: 35 s, signal: grid.power, near: 5 kW, within: 0.2 kW }
  # With the sun gone and the oven on, the car gives way.
  - { from: 45 s, to: 60 s, signal: car.power, near: 7 kW, within: 0.3 kW }
  # Without its board, the charger goes to its fallback by itself.
  - { from: 75 s, to: 90 s, signal: car.power, near: 4.14 kW, within: 0.1 kW }
  # Without the meter's first reader, the other two go on.
  - { from: 110 s, signal: carport.state, is: dispatching }
  # A step of load may break the limit for three seconds at most.
  - { signal: grid.power, max: 14.14 kW, grace: 3 s }
