"""Copying, queueing and repeating batches, and their trends."""

from web.routing import Routes

route = Routes("Sequences")
