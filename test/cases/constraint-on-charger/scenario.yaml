# A written constraint binds like a circuit's limit: below its minimum, the charger goes off.
version: 1
fleet: site.yaml
duration: 5 min
events: [{ at: 1 min, set: { carMax: 0 } }]
expect: [{ from: 3 min, signal: car.power, max: 0.1 kW }]
