from pggsweep.driver import jobs

with jobs.logged(snakemake.log[0]):
    jobs.write_manifest(snakemake.params.schedule, snakemake.output[0])
