# Who survives under peer punishment: cooperators, defectors, moralists or immoralists.
name: punishment
game: peer_punishment
synergy: 3.5
fine: {start: 0, stop: 0.6, step: 0.05}
fining_cost: {start: 0, stop: 0.6, step: 0.05}
switching: imitation
updating: asynchronous
network: square_lattice
rewiring: none
players: 10000
steps: 4000
seeds: 3
