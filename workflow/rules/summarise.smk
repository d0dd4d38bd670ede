# From the stored runs to tables.


rule summarise:
    input:
        manifest=MANIFEST,
        code=source("analysis/summary.py", "model/measures.py"),
    output:
        **TABLES,
    log:
        f"{OUT}/logs/summarise.log",
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=growing(launch.tables_mb()),
        runtime=growing(launch.tables_minutes()),
    message:
        "Summing up the runs"
    script:
        "../scripts/summarise.py"


rule claims:
    input:
        manifest=MANIFEST,
        summary=TABLES["summary"],
        code=source("analysis/crashes.py", "analysis/topology.py", "paper/*.py"),
    output:
        report(f"{OUT}/paper/claims.csv", caption="../report/claims.rst", category="Paper"),
    log:
        f"{OUT}/logs/claims.log",
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=growing(launch.tables_mb()),
        runtime=growing(launch.tables_minutes()),
    message:
        "Testing the claims of the paper"
    script:
        "../scripts/claims.py"
