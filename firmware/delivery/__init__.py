"""Results sent on to a laboratory information system."""
