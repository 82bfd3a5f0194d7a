// Pages are built from elements and text nodes, never from markup, so text stays text.

/** @typedef {Node | string | number | null | undefined | false} Leaf */
/** @typedef {Leaf | readonly (Leaf | readonly (Leaf | readonly Leaf[])[])[]} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => void)>} Props */

/** @param {Child[]} children @returns {(Node | string)[]} */
function nodes(children) {
	return /** @type {Leaf[]} */ (/** @type {unknown[]} */ (children).flat(Infinity))
		.filter((c) => c != null && c !== false && c !== '')
		.map((c) => (c instanceof Node ? c : String(c)));
}

/**
 * Makes an element. A name that starts with "on" sets a handler, and one with "--" a style variable.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag @param {Props | string | null} [props] A string is its class. @param {Child[]} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function h(tag, props, ...children) {
	const element = document.createElement(tag);
	for (const [name, value] of Object.entries(typeof props === 'string' ? { class: props } : (props ?? {}))) {
		if (value == null || value === false) continue;
		if (typeof value === 'function') Reflect.set(element, name, value);
		else if (name.startsWith('--')) element.style.setProperty(name, String(value));
		else element.setAttribute(name, value === true ? '' : String(value));
	}
	element.append(...nodes(children));
	return element;
}

/** @param {Element} parent @param {Child[]} children */
export function fill(parent, ...children) {
	parent.replaceChildren(...nodes(children));
}

/**
 * Like fill, but changes only what differs, so that focus, selection and scrolling stay.
 * @param {Element} parent @param {Child[]} children
 */
export function patch(parent, ...children) {
	morph(parent, nodes(children).map((c) => (typeof c === 'string' ? new Text(c) : c)));
}

/** @param {Node} node */
const keyOf = (node) => (node instanceof HTMLElement ? node.dataset.key : undefined);

/** @param {Element} parent @param {Node[]} wanted */
function morph(parent, wanted) {
	const keys = new Set(wanted.map(keyOf));
	/** @type {Map<string, ChildNode>} */
	const keyed = new Map();
	for (const old of [...parent.childNodes]) {
		const key = keyOf(old);
		if (key !== undefined && keys.has(key)) keyed.set(key, old);
		else if (key !== undefined) old.remove();
	}
	let at = parent.firstChild;
	for (const next of wanted) {
		const key = keyOf(next);
		const old = key !== undefined ? keyed.get(key) : at && keyOf(at) === undefined && at.nodeName === next.nodeName ? at : undefined;
		keyed.delete(key ?? '');
		if (old && old !== next) update(old, next);
		if (old && old === at) at = at.nextSibling;
		else parent.insertBefore(old ?? next, at);
	}
	while (at) {
		const rest = at.nextSibling;
		at.remove();
		at = rest;
	}
}

/** @param {Node} old @param {Node} next */
function update(old, next) {
	if (!(old instanceof HTMLElement && next instanceof HTMLElement)) {
		if (old.nodeValue !== next.nodeValue) old.nodeValue = next.nodeValue;
		return;
	}
	for (const name of new Set([...old.getAttributeNames(), ...next.getAttributeNames()])) {
		const value = next.getAttribute(name);
		if (value === old.getAttribute(name) || name === 'open') continue;
		if (name === 'style') old.style.cssText = next.style.cssText; // the policy forbids the attribute
		else if (value === null) old.removeAttribute(name);
		else old.setAttribute(name, value);
	}
	old.onclick = next.onclick;
	morph(old, [...next.childNodes]);
}

/**
 * Lets the arrow keys move the focus among a container's items, of which Tab then visits only one.
 * @param {HTMLElement} container @param {string} selector
 */
export function arrowKeys(container, selector) {
	container.addEventListener('keydown', (event) => {
		const items = [...container.querySelectorAll(selector)].filter((item) => item instanceof HTMLElement).filter((item) => !item.hidden);
		const at = items.findIndex((item) => item === document.activeElement);
		const to = items[{ ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: items.length - 1 }[event.key] ?? -1];
		if (at < 0 || !to) return;
		event.preventDefault();
		items[at].tabIndex = -1;
		to.tabIndex = 0;
		to.focus();
	});
}
