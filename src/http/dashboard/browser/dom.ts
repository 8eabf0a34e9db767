export type Child = Node | string | false | undefined
type Attributes = Record<string, string | number | undefined>

const SVG_TAGS = new Set(['svg', 'g', 'line', 'path', 'text'])
const SHORT_ID = { head: 8, tail: 8 }

export function byId<Found extends HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found
}

/** Makes an element. Strings become text nodes, so nothing from a user or a peer is ever read as markup. */
export function element(tag: string, attributes: Attributes = {}, ...children: Child[]): Element {
  const made = SVG_TAGS.has(tag)
    ? document.createElementNS('http://www.w3.org/2000/svg', tag)
    : document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) made.setAttribute(name, String(value))
  }
  made.append(...nodesOf(children))
  return made
}

function endsOf(id: string): string {
  return `${id.slice(0, SHORT_ID.head)}…${id.slice(-SHORT_ID.tail)}`
}

/** A line with each CID or key in it cut to its two ends. */
export function withShortIds(text: string): string {
  return text.replace(/[a-z\d]{46,}/gi, endsOf)
}

/** A peer id or CID by its two ends, whole in its tooltip. */
export function shortId(id: string): Element {
  return element('code', { title: id }, endsOf(id))
}

/**
 * Gives an element these children, changing only what differs, so that focus and selection outlast an update.
 * Children with a `data-key` are matched by it, the others by their order.
 */
export function show(parent: Element, ...children: Child[]): void {
  const wanted = nodesOf(children)
  const spare = [...parent.childNodes]
  const kept = wanted.map((node) => {
    const index = spare.findIndex((old) => old.nodeName === node.nodeName && keyOf(old) === keyOf(node))
    return index < 0 ? node : update(spare.splice(index, 1)[0] as Node, node)
  })
  for (const old of spare) old.remove()
  for (const [index, node] of kept.entries()) {
    if (parent.childNodes[index] !== node) parent.insertBefore(node, parent.childNodes[index] ?? null)
  }
}

function update(old: Node, wanted: Node): Node {
  if (old instanceof Element && wanted instanceof Element) {
    for (const name of old.getAttributeNames()) if (!wanted.hasAttribute(name)) old.removeAttribute(name)
    for (const { name, value } of wanted.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value)
    show(old, ...wanted.childNodes)
  } else if (old.nodeValue !== wanted.nodeValue) {
    old.nodeValue = wanted.nodeValue
  }
  return old
}

function keyOf(node: Node): string | null {
  return node instanceof Element ? node.getAttribute('data-key') : null
}

function nodesOf(children: Child[]): Node[] {
  return children.flatMap((child) => (child ? [typeof child === 'string' ? new Text(child) : child] : []))
}
