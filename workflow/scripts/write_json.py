from pathlib import Path

from pggsweep.driver import jobs
from pggsweep.store.formats import write_json

with jobs.logged(snakemake.log[0]):
    write_json(Path(snakemake.output[0]), snakemake.params.document)
