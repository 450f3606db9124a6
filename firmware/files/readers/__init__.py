"""One reader for each family of chromatogram file. `firmware.files.traces` chooses among them."""
