"""What the service process keeps: batches, runs, results, accounts and the audit trail."""
