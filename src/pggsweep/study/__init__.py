"""Read and check a study, and expand it into a plan of runs.

`study_file` reads the YAML, `study` checks the keys and their values, and `plan` lists the runs and
where each is stored. Start with `study.StudyDefinition`. `inputs` and `code_files` load the
networks and functions that a study names.
"""
