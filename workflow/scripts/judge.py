from pggsweep.driver import jobs

with jobs.logged(snakemake.log[0]):
    jobs.judge_claims(snakemake.input.manifest, snakemake.wildcards.topic, snakemake.output[0])
