# Draw the figures from the tables and the stored runs, in one job for each free core.


rule figures:
    input:
        figure_files(STUDY_FIGURES),


rule paper_figures:
    input:
        figure_files(PAPER_FIGURES),


for part, stems in enumerate(shared_out(GRID_FIGURES, job_schedule.cores)):

    rule:
        name:
            f"figures_{part}"
        input:
            manifest=MANIFEST,
            summary=TABLES["summary"],
            boundary=BOUNDARY,
            code=source("figures/*.py", "analysis/boundary_times.py", "paper/maps.py"),
        output:
            captioned(stems),
        log:
            f"{OUT}/logs/figures_{part}.log",
        localrule: True
        conda:
            "../../environment.yml"
        resources:
            mem_mb=growing(job_schedule.tables_mb()),
            runtime=growing(job_schedule.tables_minutes()),
        message:
            "Drawing figures"
        script:
            "../scripts/figures.py"


for part, stems in enumerate(shared_out(ENSEMBLE_FIGURES, job_schedule.cores // 4)):

    rule:
        name:
            f"paper_figures_{part}"
        input:
            manifest=ENSEMBLES,
            code=source("figures/*.py", "analysis/crashes.py", "paper/*.py"),
        output:
            captioned(stems),
        log:
            f"{OUT}/logs/paper_figures_{part}.log",
        priority: 1
        localrule: True
        conda:
            "../../environment.yml"
        resources:
            mem_mb=growing(job_schedule.tables_mb()),
            runtime=growing(job_schedule.tables_minutes()),
        message:
            "Drawing figures of the paper"
        script:
            "../scripts/paper_figures.py"
