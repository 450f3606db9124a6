"""The parts of the service process, joined."""

from contextlib import suppress
from datetime import datetime
from typing import Any

from firmware.control.protocol import Command, ControlUnavailableError, Link, Status
from firmware.delivery.courier import Courier
from firmware.delivery.drop_folder import FolderSender
from firmware.delivery.mqtt import MqttSender
from firmware.records.database import cannot_keep_log
from firmware.records.errors import ConflictError, DamagedError, DamagedRecordError, StorageError
from firmware.records.outbox import CHANNELS
from firmware.records.store import Store
from firmware.records.wall_clock import stamp
from firmware.service.adoption import Adopter
from firmware.service.analyst import Analyst
from firmware.service.assigning import Assigner
from firmware.service.chromatograms import Chromatograms
from firmware.service.column_limit import column_warnings
from firmware.service.confirmation import recovery_warning
from firmware.service.flame import dark_warning
from firmware.service.importer import Importer
from firmware.service.live_peaks import LivePeaks
from firmware.service.planner import Planner
from firmware.service.recorder import Recorder
from firmware.service.sequencer import Sequencer
from firmware.service.workers import Worker
from firmware.upkeep.schedule import BackupScheduler
from firmware.upkeep.swap import restore_is_ready
from firmware.upkeep.verify import damage_warning, verify_records
from methods.errors import InputError
from methods.text import say

_DAY_S = 86_400.0
_BELIEVABLE_YEARS = range(2020, 2100)


class Appliance:
    def __init__(self, store: Store, link: Link) -> None:
        self.store = store
        self.link = link
        self.advice = ""
        """One more warning, from whoever runs the service."""
        self.planner = Planner(store)
        self.sequencer = Sequencer(store, link)
        self.analyst = Analyst(store)
        self.importer = Importer(store, self.planner)
        self.chromatograms = Chromatograms(store)
        self.live_peaks = LivePeaks(store, self.chromatograms)
        self.recorder = Recorder(store, link, self.sequencer)
        self.assigner = Assigner(store, link, self.sequencer, self.planner, self.analyst)
        self._adopter = Adopter(store, link, self.sequencer, self.recorder)
        self.sequencer.between_runs, self.sequencer.after_step = self._adopter.between_runs, self._adopter.after_step
        self.backups = BackupScheduler(store)
        self._couriers = {
            "drop_folder": Courier(store, "drop_folder", FolderSender(store)),
            "mqtt": Courier(store, "mqtt", MqttSender(store, self._summary)),
        }
        workers = [
            Worker("sequencer", self.sequencer.step, 0.25),
            Worker("analyst", self.analyst.step, 0.25),
            *(Worker(channel, courier.step, 1.0) for channel, courier in self._couriers.items()),
            Worker("clock", store.calibrations.watch_clock, 5.0),
            Worker("backup", self.backups.step, 300.0, first_after_s=60.0),
            Worker("checkpoint", store.database.checkpoint, 60.0, first_after_s=60.0),
            Worker("integrity", self._check_records, _DAY_S, first_after_s=5.0),
        ]
        self.workers = {worker.name: worker for worker in workers}
        # On a full or read-only disk the records can still be read, and the warnings say what is wrong.
        with suppress(StorageError):
            store.library.add_presets()

    def close(self) -> None:
        for courier in self._couriers.values():
            courier.close()
        self.store.database.checkpoint(last=True)

    def control_status(self) -> Status | None:
        try:
            return self.link.status()
        except ControlUnavailableError:
            return None

    @property
    def simulated(self) -> bool:
        return self.link.status().simulator is not None

    def command(self, command: Command, user: str, action: str) -> None:
        """Send a person's command to the instrument, and put it in the audit trail."""
        fault = self.link.status().fault
        try:
            self.link.send(command)
        except InputError as error:
            raise ConflictError(str(error)) from error
        self.store.audit.record(user, action, "instrument", old=fault, new=command)

    def set_clock(self, moment: datetime, user: str) -> None:
        store = self.store
        if store.clock.synchronised():
            raise ConflictError(say("The clock follows the network's time, so it needs no setting."))
        if moment.year not in _BELIEVABLE_YEARS:
            raise InputError(say("The year {year} cannot be right. Check the date.", year=moment.year))
        before = store.clock.stamp()
        self.workers["clock"].step()
        store.clock.set(moment)
        with store.database.transaction():
            store.settings.remember("clock_set_in_boot", store.clock.boot_id())
            store.audit.record(user, "clock.set", "clock", old=before, new=stamp(moment))
        # At once, since the injection may be the operator's very next act.
        self.workers["clock"].step()
        self.workers["sequencer"].step()

    def wants_restart(self) -> bool:
        """A restored backup is swapped in at the next start, and that waits until no run is in hand."""
        database = self.store.database
        if database.frozen and not cannot_keep_log(database.path):
            # The disk was full at the start, and has room again.
            return True
        if not restore_is_ready(self.store.folder.root):
            return False
        status = self.control_status()
        if status is None or status.run_id:
            return False
        with suppress(DamagedError):
            return database.damage is not None or not self.store.batches.latest_in("running")
        return True

    def warnings(self, simulated: bool) -> list[str]:
        """What needs a person's attention, apart from the instrument's own faults."""
        store = self.store
        found = [str(store.database.damage or ""), store.disk().warning(), self.backups.damage, self.advice]
        found += [self.workers[name].problem for name in ("sequencer", "analyst", "integrity")]
        with suppress(DamagedRecordError):
            found.append(recovery_warning(store))
        found += self._adopter.warnings()
        found += [dark_warning(store), *column_warnings(store), damage_warning(store)]
        if problem := self.workers["backup"].problem:
            found.append(say("The scheduled backup failed: {cause}", cause=problem))
        for channel in CHANNELS:
            if self.workers[channel].problem and (count := store.outbox.count(channel)):
                cause = self.workers[channel].problem
                found.append(say("Results waiting to be delivered: {count}. {cause}", count=count, cause=cause))
        if not simulated and store.clock_source() == "unsynchronised":
            found.append(say("The clock has not been set since the appliance started. Set it in the settings."))
        return list(dict.fromkeys(filter(None, found)))

    def _check_records(self) -> None:
        """What it finds shows in the warnings."""
        verify_records(self.store)

    def _summary(self) -> dict[str, Any]:
        status = self.control_status()
        running = self.store.batches.latest_in("running")
        return {
            "state": status.state if status else "offline",
            "simulated": bool(status and status.simulator),
            "batch": running.name if running else None,
            "fault": status.fault if status else None,
        }
