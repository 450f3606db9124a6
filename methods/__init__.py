"""Pure calculations. This file stays empty so that the control process can import `program` without NumPy."""
