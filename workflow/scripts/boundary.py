from pggsweep.driver import jobs

with jobs.logged(snakemake.log[0]):
    jobs.gather_boundary(snakemake.input.rows, snakemake.output[0])
