# The lattice game of the field. Cooperators survive above r = 3.74, and defectors below 5.49.
name: imitation
switching: imitation
temperature: 0.5
network: square_lattice
rewiring: none
pot: group
updating: asynchronous
players: 16384
cooperators: 0.5
steps: 6000
window: 3000
snapshots: [1000, 6000]
synergy: [3.6, 3.7, 3.72, 3.74, 3.76, 3.8, 4, 4.5, 5, 5.4, 5.6]
seeds: 8
