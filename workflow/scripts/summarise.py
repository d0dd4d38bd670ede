from pggsweep.driver import jobs

with jobs.logged(snakemake.log[0]):
    output = snakemake.output
    jobs.summarise(snakemake.input.manifest, output.summary, output.cells, output.runs)
