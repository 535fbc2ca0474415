# yaml-language-server: $schema=schemas/site.schema.json
#
# A house with solar, a battery and a car charger, on three boards.
# After each change: npx wattmesh check site.yaml && npx wattmesh sim scenario.yaml
version: 1
name: home

# Two of the boards each run an MQTT broker, so either may fail. Before you deploy, put in their own addresses.
network:
  brokers:
    cellar: 127.0.0.1:1883
    roof: 127.0.0.1:1884

circuits:
  grid:
    # What the connection may carry. These come before everything but the devices' own limits.
    importLimit: 14 kW
    exportLimit: 7 kW
    # Per kWh. They steer the site while it has no target.
    importPrice: 0.30
    exportPrice: 0.08
    meter:
      # The first reads it, and the second takes over if the first fails.
      agent: [cellar, roof]
      # On real hardware each meter and device has a driver. "wattmesh probe" prints one for SunSpec:
      # driver: { type: sunspec, bus: "tcp://192.0.2.10:502", unit: 200 }
# One agent runs on each board.
agents:
  roof:
    devices:
      solar:
        kind: pv
        circuit: grid
        rating: 10 kW
        # Where it goes when its board or the meter is lost. All fallbacks together must be within the limits.
        fallback: 5 kW
  cellar:
    devices:
      battery:
        kind: battery
        circuit: grid
        rating: 5 kW
        capacity: 10 kWh
  carport:
    devices:
      car:
        kind: charger
        circuit: grid
        rating: 11 kW
        # It is off, or takes at least this: 6 A on three phases.
        minPower: 4.14 kW
        fallback: 4.14 kW
