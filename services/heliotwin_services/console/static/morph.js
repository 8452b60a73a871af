// Changes a page into a newer version of itself, touching only what differs. Elements that stay
// keep their focus, their typed text and their zoom.

const isElement = (node) => node.nodeType === Node.ELEMENT_NODE;
const idOf = (node) => (isElement(node) && node.getAttribute("id")) || "";
const isOwnedByUser = (element) => element.matches("input, textarea, select, [data-plot]");

export function morph(current, wanted) {
  if (!isElement(current)) {
    if (current.nodeValue !== wanted.nodeValue) current.nodeValue = wanted.nodeValue;
  } else if (!isOwnedByUser(current)) {
    morphAttributes(current, wanted);
    morphChildren(current, wanted);
  }
}

function morphAttributes(current, wanted) {
  for (const name of current.getAttributeNames()) {
    if (!wanted.hasAttribute(name)) current.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (current.getAttribute(name) !== value) current.setAttribute(name, value);
  }
}

function morphChildren(current, wanted) {
  const spare = [...current.childNodes];
  const pairs = [...wanted.childNodes].map((child) => {
    const at = spare.findIndex((old) => old.nodeName === child.nodeName && idOf(old) === idOf(child));
    return [at < 0 ? null : spare.splice(at, 1)[0], child];
  });
  spare.forEach((old) => old.remove());

  // Moving an element takes its focus away, so the one that holds the focus stays where it is and
  // the others are placed around it.
  let previous = null;
  for (const [old, child] of pairs) {
    const node = old ?? child;
    const next = previous ? previous.nextSibling : current.firstChild;
    if (node !== next && !old?.contains(document.activeElement)) current.insertBefore(node, next);
    if (old) morph(old, child);
    previous = node;
  }
}
