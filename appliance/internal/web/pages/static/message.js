// One message: its decoded tree beside its octets.
import { Failure, get, sleep } from './api.js';
import { arrowKeys, fill, h } from './dom.js';
import { dateTime, exact, iso, ms } from './format.js';
import { t } from './i18n.js';
import { link, problem } from './parts.js';
import { changed, href } from './route.js';

/** @typedef {import('./types.js').Detail} Detail */
/** @typedef {import('./types.js').TreeNode} TreeNode */

/** A panel that shows the message that the address opens. @param {import('./types.js').View} view */
export function messagePanel(view) {
	const panel = h('aside', { class: 'card message', hidden: true, 'aria-label': t('Message') });
	panel.onkeydown = (event) => {
		if (event.key === 'Escape') location.hash = changed({ open: '', at: '' });
	};
	let loading = new AbortController();
	view.onOpen(async (id, site) => {
		loading.abort();
		loading = new AbortController();
		const signal = AbortSignal.any([view.signal, loading.signal]);
		if ((panel.hidden = !id)) return;
		const close = h('a', { class: 'button close', href: changed({ open: '', at: '' }), 'aria-label': t('Close') }, '×');
		if (!panel.firstChild) fill(panel, close, h('p', 'empty loading', t('Loading…')));
		const content = await load(id, site, signal).then((detail) => show(detail, site), problem);
		if (!signal.aborted) fill(panel, close, content);
	});
	return panel;
}

/** A live message reaches the disk a moment after the page. @param {string} id @param {string} site @param {AbortSignal} signal @returns {Promise<Detail>} */
async function load(id, site, signal) {
	for (let tries = 0; ; tries++) {
		try {
			return await get(`messages/${encodeURIComponent(id)}`, { site }, signal);
		} catch (error) {
			if (tries === 3 || !(error instanceof Failure && error.status === 404)) throw error;
			await sleep(500, signal);
		}
	}
}

/** @param {TreeNode} node */
function filterFor({ field, value }) {
	return value === undefined ? field : `${field} == ${/^(-?[\d.]+|0x[\da-f]+)$/.test(value) && !/^0\d|^\d{7}/.test(value) ? value : JSON.stringify(value)}`;
}

/** @param {Detail} m @param {string} site */
function show(m, site) {
	const buffers = m.octets.map((hex) => (hex.match(/../g) ?? []).map((digits, offset) =>
		h('div', 'octet', h('small', null, offset), h('b', null, digits),
			h('span', 'bits', [...parseInt(digits, 16).toString(2).padStart(8, '0')].map((bit) => h('i', null, bit))))));
	const octets = h('div', 'octets', buffers.map((cells, i) => [i > 0 && h('p', 'faint', t('Reassembled')), cells]));
	const footer = h('p', 'field-name faint', t('Point at a field to light its bits.'));
	const from = iso(ms(m.time) - 1000);

	/** @param {number} index */
	function light(index) {
		const node = m.tree[index];
		for (const lit of [...octets.querySelectorAll('.lit'), ...tree.querySelectorAll('.lit')]) lit.classList.remove('lit');
		rows[index].classList.add('lit');
		const cells = buffers[node.buffer].slice(node.offset, node.offset + node.size);
		cells.forEach((cell, i) => {
			cell.classList.add('lit');
			[...cell.querySelectorAll('i')].forEach((bit, n) => bit.classList.toggle('lit', Boolean((node.masks?.[i] ?? 255) & (128 >> n))));
		});
		if (cells.length && !octets.matches(':hover')) octets.scrollTop = Math.max(0, cells[0].offsetTop - octets.clientHeight / 2);
		fill(footer, node.field ? [h('code', null, node.field), ' ', link(href('messages', { filter: filterFor(node), from, site }), t('Filter by this'))] : '\u00a0');
	}
	/** @param {number} index @param {boolean} open */
	function unfold(index, open) {
		if (!rows[index].hasAttribute('aria-expanded')) return;
		rows[index].setAttribute('aria-expanded', String(open));
		let foldedAt = Infinity;
		m.tree.forEach((node, i) => {
			rows[i].hidden = node.depth > foldedAt;
			if (!rows[i].hidden) foldedAt = rows[i].getAttribute('aria-expanded') === 'false' ? node.depth : Infinity;
		});
	}

	const rows = m.tree.map((node, i) => h('div', {
		role: 'treeitem', class: node.broken ? 'broken' : null, tabindex: i ? -1 : 0, '--depth': node.depth, 'aria-level': node.depth + 1,
		'aria-expanded': m.tree[i + 1]?.depth > node.depth && 'true', onmouseenter: () => light(i), onfocus: () => light(i),
		onclick: () => unfold(i, rows[i].getAttribute('aria-expanded') === 'false'),
		onkeydown: (event) => /^Arrow(Left|Right)$/.test(event.key) && unfold(i, event.key === 'ArrowRight') || undefined,
	}, node.title, node.text && [': ', h('b', null, node.text)]));
	const tree = h('div', { class: 'tree', role: 'tree', 'aria-label': t('Fields') }, rows);
	arrowKeys(tree, '[role=treeitem]');
	m.tree.forEach((node, i) => node.depth === 0 && /^(Frame|MTP2|Message Transfer Part.*2)/i.test(node.title) && m.tree.some((n, j) => j > i && n.depth === 0) && unfold(i, false));
	buffers.forEach((cells, buffer) => cells.forEach((cell, offset) => {
		cell.onclick = () => rows[m.tree.findLastIndex((n, i) => !rows[i].hidden && n.buffer === buffer && offset >= n.offset && offset < n.offset + n.size)]?.focus();
	}));

	return [
		h('h2', null, m.protocol, ' ', h('span', 'summary', m.summary)),
		h('p', 'faint', `${dateTime(m.time).slice(0, 10)} ${exact(m.time)} · ${m.link}`, m.from && ` · ${m.from} → ${m.to}`, ' · ',
			link(href('messages', { from, open: m.id, site }), t('Messages around it'))),
		h('div', 'decoded', tree, octets), footer,
	];
}
