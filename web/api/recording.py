"""Runs with no ceremony: record, end, extend, and give a run its sample and method later."""

from web.routing import Routes

route = Routes("Recording")
