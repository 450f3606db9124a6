"""`retrogc serve`: starts the control process and the service process, watches them, and restarts them."""

import os
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import msgspec

from firmware.control import remote
from firmware.control.protocol import Link
from methods.errors import InputError
from retrogc import control_process, systemd
from retrogc.child import EXIT_REFUSED, STOP_SIGNALS, Child, Closable
from retrogc.folder_lock import locked
from retrogc.instrument import Instrument, choose
from retrogc.listening import listen
from retrogc.options import MAX_SPEED, ServeOptions
from retrogc.unforeseen import EXIT_UNFORESEEN

Service = Callable[[ServeOptions, Link, socket.socket], int | None]

EXIT_RESTART = 75
HUNG_WITH_OVEN_S = 2.0
HUNG_S = 15.0
"""With no real heater at stake, a slow machine is given the benefit of the doubt."""
_STARTING_S = 60.0
_STOPPING_S = 5.0
_LOOK_S = 0.1
_SERVICE_NICENESS = 5


def serve(options: ServeOptions, service: Service | None = None, instrument: Instrument | None = None) -> int:
    """Run until stopped, and give the exit status. Raises `InputError` or `HardwareError` where it cannot start."""
    if not 0 < options.speed <= MAX_SPEED:
        raise InputError(f"The speed must be above 0 and at most {MAX_SPEED:g}, not {options.speed:g}.")
    instrument = instrument or choose(
        options.hardware, options.seed, listen=options.listen, detectors=options.detectors
    )
    data = options.data.expanduser().absolute()
    with locked(data) as lock, listen(options.host, options.port) as listener:
        options = msgspec.structs.replace(options, data=data, port=listener.getsockname()[1])
        return _Launcher(options, instrument, service or _run_service, listener, lock).run()


def _run_service(options: ServeOptions, link: Link, listener: socket.socket) -> int | None:
    from retrogc import service_process

    run: Service = service_process.run
    return run(options, link, listener)


class _BackOff:
    """When a child may next be started: at once the first time, then later and later while it keeps dying young."""

    def __init__(self) -> None:
        self.due_s = 0.0
        self._delay_s = 0.0

    def after(self, child: Child) -> None:
        now_s = time.monotonic()
        if now_s - child.started_s > 30:
            self._delay_s = 0.0
        self.due_s = now_s + self._delay_s
        self._delay_s = min(max(2 * self._delay_s, 0.25), 10.0)


class _Launcher:
    def __init__(
        self, options: ServeOptions, instrument: Instrument, service: Service, listener: socket.socket, lock: Closable
    ) -> None:
        self._options, self._instrument, self._run_service = options, instrument, service
        self._listener, self._lock = listener, lock
        self._service_end, self._control_end = remote.socket_pair()
        self._control: Child | None = None
        self._service: Child | None = None
        self._control_back_off, self._service_back_off = _BackOff(), _BackOff()
        self._hung_at_s = self._looked_s = time.monotonic()
        self._ready = self._stopping = self._in_run = False

    def run(self) -> int:
        before = {number: signal.getsignal(number) for number in STOP_SIGNALS}
        for number in STOP_SIGNALS:
            if number != signal.SIGHUP or before[number] != signal.SIG_IGN:  # Under nohup it stays ignored.
                signal.signal(number, self._ask_to_stop)
        try:
            while not self._stopping:
                self._watch_control()
                if self._watch_service() == EXIT_REFUSED:
                    return EXIT_REFUSED
                self._wait()
            return 0
        finally:
            self._shut_down()
            for number, handler in before.items():
                signal.signal(number, handler)

    def _ask_to_stop(self, *_: object) -> None:
        self._stopping = True

    def _wait(self) -> None:
        if self._control:
            select.select([self._control.line], [], [], _LOOK_S)
        elif select.select([self._control_end], [], [], _LOOK_S)[0]:
            remote.answer_unavailable(self._control_end)

    def _fork(self, name: str, main: Callable[[socket.socket], int | None], *unwanted: Closable) -> Child:
        lines = [child.line for child in (self._control, self._service) if child]
        return Child(name, main, [self._lock, *lines, *unwanted])

    def _watch_control(self) -> None:
        now_s = time.monotonic()
        if now_s - self._looked_s > 1:  # We were paused ourselves, and so perhaps was the child.
            self._hung_at_s = max(self._hung_at_s, now_s + 1)
        self._looked_s = now_s
        if (control := self._control) is None:
            if now_s >= self._control_back_off.due_s:
                main = partial(control_process.run, self._options, self._instrument, self._control_end, self._ready)
                self._control = self._fork("retrogc-control", main, self._listener, self._service_end)
                self._hung_at_s = now_s + _STARTING_S
        elif said := control.listen():
            self._hung_at_s = now_s + (HUNG_WITH_OVEN_S if control_process.WITH_OVEN in said else HUNG_S)
            self._in_run = control_process.IN_RUN in said
            self._announce()
        elif control.ended() or now_s > self._hung_at_s:
            self._lose_control(control)

    def _announce(self) -> None:
        if not self._ready:
            self._ready = True
            systemd.notify("READY=1")
            host = self._options.host or "0.0.0.0"
            with suppress(OSError):
                address = f"[{host}]" if ":" in host else host
                print(f"RetroGC is at http://{address}:{self._options.port}/ (Ctrl-C stops it)", flush=True)
        systemd.notify("WATCHDOG=1")

    def _lose_control(self, control: Child) -> None:
        what = _fate(control) if control.ended() else "stopped answering"
        control.kill()
        self._control, self._in_run = None, False
        if not self._ready and not self._stopping:
            if not control.refusal:
                self._make_safe()
            if control.status == EXIT_UNFORESEEN:  # It has said its line.
                sys.exit(EXIT_UNFORESEEN)
            raise InputError(control.refusal or f"The control process {what} while it was starting.")
        self._make_safe()
        self._control_back_off.after(control)
        if not self._stopping:
            _tell(f"the control process {what}; starting it again. {control.refusal}")

    def _make_safe(self) -> None:
        """In a child, so that the launcher never holds a pin."""
        if make_safe := self._instrument.make_safe:

            def main(_: socket.socket) -> None:
                make_safe()

            child = self._fork("retrogc-safe", main, self._listener)
            if not child.wait(_STOPPING_S) or child.status:
                child.kill()
                _tell(f"the outputs could not be forced off; the contactor opens by itself. {child.refusal}")

    def _watch_service(self) -> int | None:
        if (service := self._service) is None:
            if time.monotonic() >= self._service_back_off.due_s and not self._stopping:
                self._service = self._fork("retrogc-service", self._service_main, self._control_end)
                self._options = msgspec.structs.replace(self._options, demo=False)
            return None
        if not service.ended():
            return None
        self._service = None
        # A service that cannot start ends the appliance, but not before the run in hand is recorded.
        if service.status == EXIT_REFUSED and not self._in_run:
            if service.refusal:
                raise InputError(service.refusal)
            return EXIT_REFUSED
        self._service_back_off.after(service)
        if service.status != EXIT_RESTART and not self._stopping:
            _tell(f"the service process {_fate(service)}; starting it again. {service.refusal}")
        return None

    def _service_main(self, line: socket.socket) -> int | None:
        if self._instrument.make_safe:
            os.nice(_SERVICE_NICENESS)
        with suppress(OSError):  # Short of memory, the kernel should take the service and not the control process.
            Path("/proc/self/oom_score_adj").write_text("500")
        threading.Thread(target=_follow_launcher, args=(line,), name="lifeline", daemon=True).start()
        return self._run_service(self._options, remote.RemoteLink(self._service_end), self._listener)

    def _shut_down(self) -> None:
        """The heater first, so that the service finds the run's journal closed."""
        self._stopping = True
        systemd.notify("STOPPING=1")
        if control := self._control:
            control.signal(signal.SIGTERM)
            control.signal(signal.SIGCONT)
            if not control.wait(_STOPPING_S) or control.status:
                self._lose_control(control)
        if service := self._service:
            service.signal(signal.SIGTERM)
            if not service.wait(_STOPPING_S, partial(remote.answer_unavailable, self._control_end)):
                service.kill()
        self._service_end.close()
        self._control_end.close()


def _follow_launcher(line: socket.socket) -> None:
    """End the service when the launcher has been killed."""
    with suppress(OSError):
        line.recv(1)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_STOPPING_S)
    os._exit(1)


def _fate(child: Child) -> str:
    status = child.status or 0
    return f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"


def _tell(message: str) -> None:
    with suppress(OSError):
        print(f"retrogc: {message.rstrip()}", file=sys.stderr, flush=True)
