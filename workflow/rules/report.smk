# Write report.html, which shows the whole study on one page.


rule series:
    input:
        manifest=MANIFEST,
        code=source("report/series.py"),
    output:
        temp(f"{OUT}/.jobs/series_{{part}}.json"),
    log:
        f"{OUT}/logs/series_{{part}}.log",
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=growing(job_schedule.tables_mb()),
        runtime=growing(job_schedule.tables_minutes()),
    message:
        "Thinning series for the report"
    script:
        "../scripts/series.py"


rule page:
    input:
        manifest=MANIFEST,
        tables=[TABLES["summary"], TABLES["runs"], *BOUNDARY, *CLAIMS],
        series=[f"{OUT}/.jobs/series_{part}.json" for part in range(series.jobs(job_schedule.plan))],
        pictures=figure_files(kinds=["png"]),
        captions=[str(CAPTIONS / caption_file(stem)) for stem in FIGURES],
        code=source("report/*.*"),
    output:
        f"{OUT}/report.html",
    log:
        f"{OUT}/logs/page.log",
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=growing(job_schedule.tables_mb()),
        runtime=growing(job_schedule.tables_minutes()),
    message:
        "Writing the report"
    script:
        "../scripts/page.py"
