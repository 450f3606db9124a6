"""Standards, mixtures and reference materials, entered once."""

from web.routing import Routes

route = Routes("Materials")
