# Compute the runs that the store lacks.
# Runs are no rule's outputs, because Snakemake deletes a job's outputs when it fails or reruns.


rule schedule:
    output:
        temp(f"{OUT}/.jobs/{{call}}/schedule.json"),
    log:
        f"{OUT}/logs/{{call}}/schedule.log",
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=launch.tables_mb(),
    params:
        document=lambda wildcards: launch.schedule(),
    script:
        "../scripts/write_json.py"


rule simulate:
    input:
        f"{OUT}/.jobs/{{call}}/schedule.json",
    output:
        temp(touch(f"{OUT}/.jobs/{{call}}/batch_{{batch}}.done")),
    log:
        f"{OUT}/logs/{{call}}/batch_{{batch}}.log",
    conda:
        "../../environment.yml"
    threads: 1
    resources:
        mem_mb=growing(launch.memory_mb()),
        runtime=batch_minutes,
    message:
        f"Simulating batch {{wildcards.batch}} (of 0 to {len(BATCHES) - 1})"
    script:
        "../scripts/simulate.py"


# Once every run is stored, the manifest is a plain input, whichever batches made it.
if not launch.up_to_date:

    rule manifest:
        input:
            SCHEDULE,
            BATCHES,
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
            document=lambda wildcards: launch.manifest(),
        script:
            "../scripts/write_json.py"
