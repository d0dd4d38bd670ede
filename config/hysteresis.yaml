# Once cooperation has set in, how far can synergy fall before it is lost?
name: hysteresis
synergy: {start: 1, stop: 9, step: 0.5}
greediness: [0.5, 0.65]
ramp: synergy
steps: 20000
record_every: 100
window: 5000
snapshots: [20000]
seeds: 5
