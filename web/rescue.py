"""What is served in place of the appliance while its database cannot be opened.

The accounts are in that database. So, as with the first administrator, being at the device is the proof.
"""

from urllib.parse import urlencode

from flask import Flask, Response, redirect, render_template, request
from werkzeug import Response as Answer
from werkzeug.exceptions import Forbidden

from firmware.control.protocol import Link, Stop
from firmware.language import LANGUAGES, RIGHT_TO_LEFT, translate
from firmware.records.errors import DamagedError
from firmware.upkeep.rescue import Rescue
from methods.errors import InputError
from methods.text import say
from web.errors import refuse
from web.origin import add_security_headers, on_device, require_known_host, require_same_site
from web.routing import MAX_JSON_BYTES, PREFIX
from web.wording import asked_language

_SHOWN_BACKUPS = 20
_WORDS = {
    "title": say("The records are damaged"),
    "kept": say("Nothing is deleted: the damaged records are kept beside the new ones."),
    "elsewhere": say("Go to the instrument's own screen to mend them."),
    "working": say("The records are being mended. This can take many minutes; leave the appliance switched on."),
    "restore": say("Restore a backup"),
    "restore_hint": say("It brings back everything up to the time of the backup, and no later run."),
    "no_backup": say("No backup was found. Plug in the USB stick that holds one."),
    "unsound": say("Not sound"),
    "accept": say("Restore it with its damage"),
    "look": say("Look again"),
    "recover": say("Rebuild from the raw runs"),
    "recover_hint": say("It brings back every recorded run, but no accounts, settings, approvals or corrections."),
    "stop": say("Stop"),
}


def create_rescue_app(rescue: Rescue, link: Link, damage: str) -> Flask:
    app = Flask("web")
    app.config["MAX_CONTENT_LENGTH"] = MAX_JSON_BYTES
    app.before_request(_guard)
    app.after_request(add_security_headers)
    app.register_error_handler(Exception, refuse)

    @app.get("/")
    def page() -> str:
        language = asked_language() or "en"
        return render_template(
            "rescue.html",
            language=language,
            languages=LANGUAGES,
            # The kiosk names itself in the address, and the pages need that again afterwards.
            links={code: "/?" + urlencode({**request.args, "language": code}) for code in LANGUAGES},
            direction="rtl" if language in RIGHT_TO_LEFT else "ltr",
            words={key: translate(text, language) for key, text in _WORDS.items()},
            problem=translate(rescue.problem, language),
            spoiled=rescue.spoiled,
            working=rescue.working,
            on_device=on_device(),
            backups=rescue.backups()[:_SHOWN_BACKUPS] if on_device() and not rescue.working else [],
        )

    @app.post("/")
    def act() -> Answer:
        try:
            if "stop" in request.form:
                link.send(Stop())
            elif "backup" in request.form:
                rescue.restore(request.form["backup"])
            elif "accept" in request.form:
                rescue.restore(request.form["accept"], accept_damage=True)
            elif "recover" in request.form:
                rescue.recover()
        except InputError as error:
            rescue.problem = str(error)
        return redirect(request.full_path, 303)

    @app.post(f"{PREFIX}/stop")
    def stop() -> Response:
        link.send(Stop())
        return Response(status=204)

    @app.route(f"{PREFIX}/<path:_route>", methods=["GET", "POST", "PUT", "PATCH", "DELETE"])
    def api(_route: str) -> Response:
        raise DamagedError(damage)

    return app


def _guard() -> None:
    require_known_host(())
    if request.method not in ("GET", "HEAD"):
        require_same_site()
        if not on_device():
            raise Forbidden(_WORDS["elsewhere"])
