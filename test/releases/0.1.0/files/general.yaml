# Every key of the general form.
version: 1
name: "every key/+#"
tick: 20 ms
timing: { timeout: 2 s, lease: 4 s, hold: 5 s }
links:
  - [diesel, battery]
  - { serial: { battery: /dev/ttyUSB0, solar: /dev/ttyAMA0 }, baud: 230400 }
network: { mqtt: ["mqtt://192.0.2.1", "mqtts://192.0.2.2:8883"] }
parameters: { demand: 70 }
agents:
  diesel:
    variables: { p: { min: 10, max: 50, start: 20, fallback: 15 } }
    cost: 0.04*p^2 + 2*p
  battery:
    variables: { discharge: { min: -30, max: 30 } }
    cost: pwl(discharge, -30,-90, 0,0, 30,150)
  solar:
    variables: { sun: { min: 0, max: 20 } }
    cost: exp(sun/20) - sqrt(1 + sun)
constraints:
  balance: p + discharge + sun == demand
  cable: discharge + sun <= 40
solver: { method: newton, estimator: sweep, stepSize: 0.01, tau: 1, epsilon: 0.1, gamma: 1, scale: true, restart: true }
