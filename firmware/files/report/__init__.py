"""PDF reports and result tables, drawn from the generic result types alone."""
