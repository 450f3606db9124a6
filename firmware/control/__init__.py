"""The control process: slicer, oven, safety and run states. It imports no NumPy, to stay small."""
