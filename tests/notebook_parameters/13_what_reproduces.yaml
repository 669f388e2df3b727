# The published trials hold most of these, which keeps the test quick.
scale: quick
sizes: [2, 3]
jobs: 1
