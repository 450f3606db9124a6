"""The Flask application."""

import time
from collections.abc import Callable

from flask import Flask

from firmware.service.appliance import Appliance
from web import pages
from web.access import Site
from web.admission import answer_questions
from web.api import ROUTE_GROUPS
from web.compression import compress
from web.errors import refuse
from web.origin import add_security_headers, require_known_host
from web.routing import MAX_JSON_BYTES
from web.session_files import SessionFiles
from web.sessions import Sessions, Throttle


def create_app(appliance: Appliance, now_s: Callable[[], float] = time.monotonic) -> Flask:
    app = Flask("web")
    app.config["MAX_CONTENT_LENGTH"] = MAX_JSON_BYTES
    store = appliance.store
    sessions = Sessions(now_s, SessionFiles(store.folder.records / "sessions"), store.clock.boot_id())
    app.extensions["retrogc"] = Site(appliance, sessions, Throttle(now_s))
    app.before_request(lambda: require_known_host(store.settings.current.access.host_names))
    app.after_request(add_security_headers)
    app.after_request(compress)
    app.register_error_handler(Exception, refuse)
    for group in ROUTE_GROUPS:
        group.register(app)
    pages.register(app)
    answer_questions(app)
    return app
