from pggsweep.driver import jobs

with jobs.logged(snakemake.log[0]):
    row = int(snakemake.wildcards.row)
    jobs.search_boundary(snakemake.input.manifest, row, snakemake.output[0])
