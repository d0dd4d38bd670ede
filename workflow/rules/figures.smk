# From tables and stored runs to figures.


rule figures:
    input:
        manifest=MANIFEST,
        summary=TABLES["summary"],
        boundary=BOUNDARY,
        code=source("figures/*.py", "analysis/fronts.py"),
    output:
        captioned(STUDY_FIGURES, "Study"),
    log:
        f"{OUT}/logs/figures.log",
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=growing(launch.tables_mb()),
        runtime=growing(launch.tables_minutes()),
    message:
        "Drawing the figures"
    script:
        "../scripts/figures.py"


rule paper_figures:
    input:
        manifest=MANIFEST,
        summary=TABLES["summary"],
        code=source("figures/*.py", "analysis/crashes.py", "paper/*.py"),
    output:
        captioned(PAPER_FIGURES, "Paper"),
    log:
        f"{OUT}/logs/paper_figures.log",
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=growing(launch.tables_mb()),
        runtime=growing(launch.tables_minutes()),
    message:
        "Drawing the figures of the paper"
    script:
        "../scripts/paper_figures.py"
