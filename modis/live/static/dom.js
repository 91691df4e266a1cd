// Text goes into the page as text. Only the server's charts, which it escapes, go in as markup.

export const byId = (id) => document.getElementById(id);
export const copyOf = (id) => byId(id).content.firstElementChild.cloneNode(true);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const message = ({ kind, text }) =>
  element("p", { className: `message ${kind}` }, `${kind === "error" ? "Error" : "Warning"}: ${text}`);

export const wordsOf = (text) => text.toLowerCase().split(/[\s:,]+/).filter(Boolean);
