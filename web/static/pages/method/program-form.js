// A method's program as two forms: the run, and the oven, which a method for listening may do without.
import { objectForm } from "../../forms/form.js";
import { narrowed } from "../../forms/schema.js";

/** @typedef {Record<string, any>} Values */

const OVEN = ["initial_c", "initial_hold_min", "ramps"];
const FIRST = ["run_min", "no_oven", "start_ends_run"];
const SWITCHES = ["no_oven", "start_ends_run"];
const ONLY_CONTROLLING = ["equilibrate_min", "injector_pulse_s"];

/**
 * @param {Values} schema
 * @param {Values} program
 * @param {boolean} listens What this appliance has no use for is kept as it is, out of sight.
 */
export function programForm(schema, program, listens) {
  const entries = Object.entries(program);
  const ofOven = Object.fromEntries(entries.filter(([name]) => OVEN.includes(name) && !program.no_oven));
  const ovenSchema = narrowed(schema, (/** @type {unknown} */ _, /** @type {string} */ name) => OVEN.includes(name));
  const oven = objectForm({ ...ovenSchema, required: ["initial_c"] }, ofOven);

  const unused = listens ? ONLY_CONTROLLING : SWITCHES.filter((name) => !program[name]);
  const names = [...new Set([...FIRST, ...Object.keys(schema.properties)])].filter(
    (name) => !OVEN.includes(name) && !unused.includes(name),
  );
  const properties = Object.fromEntries(names.map((name) => [name, schema.properties[name]]));
  const run = objectForm({ ...schema, properties }, Object.fromEntries(entries.filter(([name]) => !OVEN.includes(name))));

  function read() {
    /** @type {Values} */
    const entered = run.read();
    for (const name of SWITCHES) if (!entered[name]) delete entered[name];
    return entered.no_oven ? entered : { ...oven.read(), ...entered };
  }

  return {
    run: run.element,
    oven: oven.element,
    schema,
    read,
    /** As it is typed, with nothing marked. */
    peek: () =>
      Object.fromEntries(
        [...oven.controls, ...run.controls]
          .filter(([name]) => OVEN.includes(name) || FIRST.includes(name))
          .map(([name, control]) => [name, control.peek()]),
      ),
    hasOven: () => !run.controls.get("no_oven")?.peek(),
    follow: (/** @type {Values} */ seen, /** @type {Values} */ fresh) => oven.follow(run.follow(seen, fresh), fresh),
  };
}
