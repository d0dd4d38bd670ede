from pggsweep.driver import jobs

with jobs.logged(snakemake.log[0]):
    jobs.gather_claims(snakemake.input.parts, snakemake.output[0])
