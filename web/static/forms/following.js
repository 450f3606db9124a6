// Fields that take on values which were changed elsewhere, unless someone is at work in them.
import { same } from "../editing/merge.js";

/**
 * @typedef {import("../editing/merge.js").Values} Values
 * @typedef {(seen: any, fresh: any) => any} Follow Gives the stored value on which the control now rests.
 * @typedef {{element: HTMLElement, read: () => any, schema?: import("../editing/merge.js").Schema}} Control
 * @typedef {Control & {follow: Follow}} Following
 */

/**
 * Gives a function that says whether replacing `element` could cost anyone a keystroke or a tap.
 * @param {HTMLElement} element
 * @returns {() => boolean}
 */
export function watchUse(element) {
  let touched = false;
  element.addEventListener("input", () => (touched = true));
  // A dialog that lies over it may be about to write into it.
  return () => touched || element.contains(document.activeElement) || Boolean(element.closest("[inert]"));
}

/**
 * @param {(value: any) => Control | Following} make
 * @param {unknown} value
 * @returns {Following}
 */
export function following(make, value) {
  const control = make(value);
  if ("follow" in control) return control;
  let inUse = watchUse(control.element);
  /** @type {Follow} */
  function follow(seen, fresh) {
    if (inUse()) return seen;
    const old = control.element;
    const { element } = Object.assign(control, make(fresh));
    old.replaceWith(element);
    inUse = watchUse(element);
    element.classList.add("followed");
    element.dispatchEvent(new Event("followed", { bubbles: true }));
    return fresh;
  }
  return Object.assign(control, { follow });
}

/**
 * @param {Iterable<[string, {follow: Follow}]>} controls
 * @param {Values | undefined} seen
 * @param {Values | undefined} fresh
 * @returns {Values}
 */
export function followEach(controls, seen, fresh) {
  const shown = { ...seen };
  for (const [name, control] of controls)
    if (!same(seen?.[name], fresh?.[name])) shown[name] = control.follow(seen?.[name], fresh?.[name]);
  return shown;
}

/**
 * A form of fields or of other forms, whose `controls` the caller lays out.
 * @param {Record<string, (value: any) => Control>} makers
 * @param {Values} values
 * @returns {import("../editing/draft.js").Form & {controls: Record<string, Following>}}
 */
export function formOf(makers, values) {
  /** @type {[string, Following][]} */
  const controls = Object.entries(makers).map(([name, make]) => [name, following(make, values[name])]);
  /** @param {(control: Following) => any} part */
  const each = (part) => Object.fromEntries(controls.map(([name, control]) => [name, part(control)]));
  return {
    controls: Object.fromEntries(controls),
    schema: { properties: each((control) => control.schema) },
    read: () => ({ ...values, ...each((control) => control.read()) }),
    follow: (seen, fresh) => followEach(controls, seen, fresh),
  };
}
