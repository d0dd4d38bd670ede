from pggsweep.driver import jobs

with jobs.logged(snakemake.log[0]):
    jobs.measure(snakemake.params.schedule, int(snakemake.wildcards.batch))
