"""Pages and the JSON API. Internal: only the routes are promised."""
