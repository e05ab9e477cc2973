// Making elements. Strings become text nodes, so nothing that a board says is ever read as HTML.

export const byId = (id) => document.getElementById(id);

export function element(tag, attributes, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function shape(tag, attributes, ...children) {
  return filled(document.createElementNS(byId("overlay").namespaceURI, tag), attributes, children);
}

export function filled(node, attributes, children = []) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// A screen reader would say it again, even if it is the same.
export function say(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
