# What happens after the paper's 20,000 steps? The long window averages over many crashes.
name: long
synergy: [1, 2, 3, 5, 7, 10, 14]
greediness: [0.05, 0.2, 0.35, 0.5, 0.65, 0.85]
seeds: 3
steps: 500000
record_every: 100
snapshots: [5000, 20000, 50000, 100000, 200000]
window: 2000
long_claims: true
