# yaml-language-server: $schema=schemas/site.schema.json
#
# A house with solar, a battery and a car charger, on one board. It needs no broker.
# After each change: npx wattmesh check site.yaml && npx wattmesh sim scenario.yaml
version: 1
name: home

circuits:
  grid:
    # What the connection may carry. These come before everything but the devices' own limits.
    importLimit: 14 kW
    exportLimit: 7 kW
    # Per kWh. They steer the site while it has no target.
    importPrice: 0.30
    exportPrice: 0.08
    meter:
      agent: house
      # On real hardware each meter and device has a driver. "wattmesh probe" prints one for SunSpec:
      # driver: { type: sunspec, bus: "tcp://192.0.2.10:502", unit: 200 }

agents:
  house:
    devices:
      # A device goes to its fallback when the board or the meter is lost. Together they must be within the limits.
      solar: { kind: pv, circuit: grid, rating: 10 kW, fallback: 5 kW }
      battery: { kind: battery, circuit: grid, rating: 5 kW, capacity: 10 kWh }
      # It is off, or takes at least its minPower: 6 A on three phases.
      car: { kind: charger, circuit: grid, rating: 11 kW, minPower: 4.14 kW, fallback: 4.14 kW }
