"""What the service process does with the records: plan batches, run them, and compute their results."""
