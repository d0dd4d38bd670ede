# Compute the runs that the store lacks.
# Runs are no rule's outputs, because Snakemake deletes a job's outputs when it fails or reruns.


rule simulate:
    output:
        temp(touch(f"{OUT}/.jobs/{launch.call}/batch_{{batch}}.done")),
    log:
        f"{OUT}/logs/{launch.call}/batch_{{batch}}.log",
    priority: lambda wildcards: int(int(wildcards.batch) < launch.ensemble_batches)
    conda:
        "../../environment.yml"
    threads: 1
    resources:
        mem_mb=growing(launch.memory_mb()),
        runtime=batch_minutes,
    params:
        schedule=SCHEDULE,
        size=lambda wildcards: len(launch.batches[int(wildcards.batch)]),
        tally=launch.tally(),
    message:
        "Simulating {params.size} runs; {params.tally}"
    script:
        "../scripts/simulate.py"


rule measure:
    input:
        BATCHES,
    output:
        temp(touch(f"{OUT}/.jobs/{launch.call}/measure_{{batch}}.done")),
    log:
        f"{OUT}/logs/{launch.call}/measure_{{batch}}.log",
    conda:
        "../../environment.yml"
    threads: 1
    resources:
        mem_mb=growing(2 * launch.memory_mb()),
        runtime=measuring_minutes,
    params:
        schedule=SCHEDULE,
        size=lambda wildcards: len(launch.measuring[int(wildcards.batch)]),
    message:
        "Taking the measures of {params.size} runs"
    script:
        "../scripts/measure.py"


# Once every run is stored, the manifest is a plain input, whichever batches made it.
if not launch.up_to_date:

    rule manifest:
        input:
            BATCHES,
            MEASURINGS,
        output:
            MANIFEST,
        log:
            f"{OUT}/logs/manifest.log",
        localrule: True
        conda:
            "../../environment.yml"
        resources:
            mem_mb=launch.tables_mb(),
        params:
            schedule=SCHEDULE,
            tally=launch.tally(),
        message:
            "{params.tally}"
        script:
            "../scripts/manifest.py"


# The same, as soon as the runs of the paper's ensembles are stored.
if not launch.ensembles_up_to_date:

    rule ensembles:
        input:
            BATCHES[: launch.ensemble_batches],
        output:
            ENSEMBLES,
        log:
            f"{OUT}/logs/ensembles.log",
        priority: 1
        localrule: True
        conda:
            "../../environment.yml"
        resources:
            mem_mb=launch.tables_mb(),
        params:
            schedule=SCHEDULE,
        message:
            "The ensembles of the paper are stored"
        script:
            "../scripts/manifest.py"
