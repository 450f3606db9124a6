"""Register-level emulators of the chips and of the Pi's buses, for the real drivers to run on. Internal."""
