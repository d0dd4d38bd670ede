from pggsweep.driver import jobs

with jobs.logged(snakemake.log[0]):
    jobs.draw_figures(snakemake.input.manifest, snakemake.output)
