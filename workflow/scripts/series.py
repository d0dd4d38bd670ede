from pggsweep.driver import jobs

with jobs.logged(snakemake.log[0]):
    jobs.thin_series(snakemake.input.manifest, int(snakemake.wildcards.part), snakemake.output[0])
