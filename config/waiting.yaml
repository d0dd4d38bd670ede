# How does the wait for cooperation grow with the number of players, at the paper's low example?
name: waiting
synergy: 3
greediness: 0.65
players: [125, 250, 500, 1000, 2000, 4000, 8000]
seeds: 5
steps: 120000
record_every: 100
snapshots: [20000, 60000]
window: 2000
