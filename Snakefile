# Run a pggsweep study: snakemake --cores all [--configfile config/quick.yaml]

from snakemake.utils import min_version

from pggsweep.driver.invasion_checks import final_warnings
from pggsweep.driver.search_checks import search_warnings
from pggsweep.driver.snakefile import prepare

min_version("9.27")

# There is no configfile: directive, because Snakemake would merge the paper into every study.
job_schedule = prepare(workflow)


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/summarise.smk"
include: "workflow/rules/boundary.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        TABLES.values(),
        figure_files(),
        f"{OUT}/report.html",


onsuccess:
    print(f"Figures: {OUT}/figures/" + (f" and {OUT}/paper/" if options.paper else ""))
    print(f"Everything on one page: {OUT}/report.html")
    for line in final_warnings(job_schedule.plan, job_schedule.folder):
        print(line)
    for message in search_warnings(job_schedule.folder):
        print(f"Warning: {message}")
