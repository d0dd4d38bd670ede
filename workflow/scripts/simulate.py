from pggsweep.driver import jobs

with jobs.logged(snakemake.log[0]):
    jobs.simulate(snakemake.input[0], int(snakemake.wildcards.batch))
