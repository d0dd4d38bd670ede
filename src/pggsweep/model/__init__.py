"""The model: one run, from parameters and a seed. It knows nothing of sweeps or files."""

from pggsweep.model.sources import file_stamps

# Taken before any other module of the model is read. While they hold, the files are what runs.
STAMPS_AT_IMPORT = file_stamps()
