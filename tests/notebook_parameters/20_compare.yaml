methods: "JADE, Off grid=CCS3"
sizes: 2
trials: 3
sweep: noise=0,0.1
tune: Off grid.off_grid=True,False
jobs: 1
export: "{tmp}/mixtures"
out_dir: "{tmp}/run"
