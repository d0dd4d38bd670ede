# Make the tables, and test the paper's claims, from the stored runs.


rule summarise:
    input:
        manifest=MANIFEST,
        code=source(
            "analysis/summary.py", "analysis/counts.py", "model/measures.py", "store/runs.py"
        ),
    output:
        **TABLES,
    log:
        f"{OUT}/logs/summarise.log",
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=growing(job_schedule.tables_mb()),
        runtime=growing(job_schedule.tables_minutes()),
    message:
        "Summing up the runs"
    script:
        "../scripts/summarise.py"


rule judge:
    input:
        manifest=MANIFEST,
        summary=TABLES["summary"],
        code=source("analysis/crashes.py", "analysis/topology.py", "paper/*.py"),
    output:
        temp(f"{OUT}/.jobs/claims_{{topic}}.csv"),
    log:
        f"{OUT}/logs/claims_{{topic}}.log",
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=growing(job_schedule.tables_mb()),
        runtime=growing(job_schedule.tables_minutes()),
    message:
        "Testing the claims of the paper: {wildcards.topic}"
    script:
        "../scripts/judge.py"


rule claims:
    input:
        parts=[f"{OUT}/.jobs/claims_{topic}.csv" for topic in parts_of_claims(options)],
    output:
        report(f"{OUT}/paper/claims.csv", caption="../report/claims.rst", category="Paper"),
    log:
        f"{OUT}/logs/claims.log",
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=growing(job_schedule.tables_mb()),
        runtime=growing(job_schedule.tables_minutes()),
    message:
        "Gathering the claims"
    script:
        "../scripts/claims.py"
