"""A simulated chromatograph and register-level chip emulators. Internal."""
