export const language = document.documentElement.lang;

const rightToLeft = document.documentElement.dir === "rtl";
const words = language === "en" ? {} : await loadWords();

async function loadWords() {
  try {
    return await (await fetch(`/words/${language}.json`)).json();
  } catch {
    return {};
  }
}

/** A text in the page's language. The first argument is always a literal, so that the catalogue finds it. */
export function t(english, values = {}) {
  const template = words[english] ?? english;
  return template.replace(/\{(\w+)\}/g, (_, name) => isolated(values[name]));
}

/** Keeps a name or a figure in one piece, and in its own direction, inside a right-to-left sentence. */
export const isolated = (value) => (rightToLeft ? `\u2068${value}\u2069` : String(value));
