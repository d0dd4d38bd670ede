# Does asynchronous updating remove the crashes? The long window averages over many of them.
name: asynchronous
synergy: [4, 8, 14]
greediness: [0.5, 0.65, 0.8]
updating: [synchronous, asynchronous]
seeds: 5
window: 5000
measures: [crash_rate]
