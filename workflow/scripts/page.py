from pggsweep.driver import jobs

with jobs.logged(snakemake.log[0]):
    given = snakemake.input
    jobs.write_report(given.manifest, given.pictures, given.captions, snakemake.output[0])
