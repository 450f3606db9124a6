"""What would otherwise take many steps: copying a batch, redoing an injection, and one more sample."""

from typing import Any

from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.errors import ConflictError
from firmware.records.materials import Materials
from firmware.records.store import Store
from firmware.service.lines import Line, for_another_trace, line_problem
from firmware.service.materials import today
from firmware.service.planner import Planner
from firmware.service.sequencer import Sequencer
from methods.errors import InputError
from methods.text import say


class Shortcuts:
    def __init__(self, store: Store, planner: Planner, sequencer: Sequencer) -> None:
        self._store = store
        self._planner = planner
        self._sequencer = sequencer

    def copy(self, batch_id: int, name: str, user: str, *, keep_weighings: bool) -> BatchRecord:
        """The lines as they were planned, under the method's latest version. Of a repeated line, one turn."""
        batch, runs = self._store.batches.get(batch_id), self._store.runs.of_batch(batch_id)
        first_turn = next((run for run in runs if run.turn), None)
        planned = [run for run in runs if run is first_turn or not (run.turn or run.redo_of or run.source == "typed")]
        lines = [self._copied(run, keep_weighings) for run in planned]
        return self._planner.create(batch.method_id, name, lines, user, manual=batch.manual)

    def go_on_with(self, batch_id: int, user: str) -> None:
        """At once, or after the batch that is running."""
        running = self._store.batches.latest_in("running")
        if running is None:
            self._sequencer.start(batch_id, user)
        elif running.id != batch_id:
            self._sequencer.enqueue(batch_id, user)

    def needs_only_samples(self, method_id: int, *, simulated: bool) -> bool:
        """Whether a calibration stands, or the method needs none."""
        lines = self._planner.sequence(method_id, [{"name": "-"}], simulated=simulated, calibrate=False)
        return not any(line.role in ("calibration", "marker") for line in lines)

    def one_more(self, method_id: int, line: Line, user: str, *, simulated: bool, manual: bool) -> BatchRecord:
        """A batch of this sample alone, injected as often as its standard asks. If it cannot run, none is made."""
        store, planner = self._store, self._planner
        if line.role != "sample":
            raise InputError(say("“role” must be “sample” here."))
        if not self.needs_only_samples(method_id, simulated=simulated):
            raise ConflictError(say("No calibration of this method stands. Make a batch with its standards."))
        row = {"tray": line.tray, "comment": line.comment, "injections": line.injections, **line.fields}
        planned = planner.sequence(method_id, [row], simulated=simulated, calibrate=False)
        lines = [
            Line("sample", each.fields, line.vial, each.tray, 1, each.comment)
            for each in planned
            if each.role == "sample"
        ]
        with store.database.transaction():
            batch = planner.create(method_id, "", lines, user, manual=manual)
            if problem := line_problem(planner.method_of(batch), store.runs.of_batch(batch.id)[0], today(store)):
                raise InputError(problem)
        try:
            self.go_on_with(batch.id, user)
        except InputError:
            planner.discard(batch.id, user)
            raise
        return batch

    def _copied(self, run: RunRecord, keep_weighings: bool) -> Line:
        fields = for_another_trace(run.fields)
        material = run.lot and Materials(self._store.database).get(run.lot.material_id)
        return Line(
            run.role,
            fields if keep_weighings else _unweighed(fields),
            run.vial,
            run.tray,
            comment=run.comment,
            material_id=material.id if material and material.role == run.role and not material.retired else None,
        )


def _unweighed(fields: dict[str, Any]) -> dict[str, Any]:
    """Yesterday's masses must not pass for today's. A table keeps its compounds."""
    weighed = {key for key in fields if key.endswith(("_g", "_amount")) or key == "amounts"}
    emptied = {key: dict.fromkeys(fields[key]) for key in weighed if isinstance(fields[key], dict)}
    return {key: value for key, value in fields.items() if key not in weighed} | emptied
