# Search each row of the grid for its boundary.


rule search_boundary:
    input:
        manifest=MANIFEST,
        code=source("analysis/*boundary.py", "driver/searching.py", "model/measures.py"),
    output:
        temp(f"{OUT}/.jobs/boundary_{{row}}.json"),
    log:
        f"{OUT}/logs/boundary_{{row}}.log",
    conda:
        "../../environment.yml"
    threads: 1
    resources:
        mem_mb=growing(job_schedule.memory_mb()),
        runtime=search_minutes,
    message:
        "Searching row {wildcards.row} for its boundary"
    script:
        "../scripts/search_boundary.py"


rule boundary:
    input:
        rows=[path.as_posix() for path in searched_rows(job_schedule.plan)],
    output:
        report(
            f"{OUT}/boundary.csv",
            caption=f"../report/{caption_file('figures/boundary')}",
            category="Study",
        ),
        f"{OUT}/{searches.RECORD}",
    log:
        f"{OUT}/logs/boundary.log",
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=growing(job_schedule.tables_mb()),
        runtime=growing(job_schedule.tables_minutes()),
    message:
        "Gathering the boundary"
    script:
        "../scripts/boundary.py"
