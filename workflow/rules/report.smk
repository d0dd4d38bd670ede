# The study on one page.


rule page:
    input:
        manifest=MANIFEST,
        tables=[TABLES["summary"], TABLES["runs"], *BOUNDARY, *CLAIMS],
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
        mem_mb=growing(launch.tables_mb()),
        runtime=growing(launch.tables_minutes()),
    message:
        "Writing the report"
    script:
        "../scripts/page.py"
