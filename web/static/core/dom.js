// Elements are built from text nodes only, so nothing that a user typed can become markup.

/** h("a.button", {href}, "Text", child): `on…` are listeners, and null, undefined and false are left out. */
export function h(spec, ...children) {
  const [tag, ...classes] = spec.split(".");
  const element = document.createElement(tag);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isShown(value)) element.setAttribute(name, value === true ? "" : value);
  }
  element.classList.add(...classes.filter(Boolean));
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => isShown(child) && child !== ""));
  return element;
}

/** Gives a function that redraws `element` only when its data has changed, so that polling never swallows a tap. */
export function region(element, draw) {
  let drawn;
  return (...data) => {
    const key = JSON.stringify(data);
    if (key !== drawn) fill(element, draw(...data));
    drawn = key;
  };
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

let lastId = 0;
export const newId = () => `id-${++lastId}`;

const isShown = (value) => value !== null && value !== undefined && value !== false;
