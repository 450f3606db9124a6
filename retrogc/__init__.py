"""RetroGC: a data system for old gas chromatographs."""
