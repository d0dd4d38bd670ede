from pggsweep.driver import jobs

with jobs.logged(snakemake.log[0]):
    given, page = snakemake.input, snakemake.output[0]
    jobs.write_report(given.manifest, given.series, given.pictures, given.captions, page)
