// A list of messages of any length, of which only the rows in sight are elements.
import { h, patch } from './dom.js';
import { exact } from './format.js';
import { said, sentence, t } from './i18n.js';
import { place } from './pages/lines.js';

/** @typedef {import('./types.js').Row} Row */

/** @param {Row} row */
function cells({ time, loss, alarm, gap, ...m }) {
	const note = gap ?? (loss ? `${t('Loss')} · ${place(loss)}: ${said(loss.text)}` : alarm && `${place(alarm)}: ${alarm.raised ? sentence(said(alarm.text)) : t('the alarm has cleared')}`);
	if (note) return [h('span', 'time', exact(time)), h('span', { class: 'note', title: note }, note)];
	return [
		h('span', 'time', exact(time)), h('span', { class: `way ${m.direction ?? ''}`, title: m.link }, { sent: '→ ', received: '← ' }[m.direction ?? ''], m.link),
		h('span', 'ends', m.from && `${m.from} → ${m.to}`), h('span', 'protocol', m.protocol), h('span', 'summary', m.summary),
	];
}

/** @param {AbortSignal} signal @param {(row: Row) => void} choose @param {() => void} scrolledUp */
export function rowList(signal, choose, scrolledUp) {
	const inSight = h('div', 'in-sight');
	const whole = h('div', 'whole', inSight);
	const notice = h('div');
	const element = h('div', { class: 'rows', role: 'listbox', tabindex: 0, 'aria-label': t('Messages') }, whole, notice);
	/** @type {Row[]} */
	let rows = [];
	let chosen = '';
	let following = false;
	let lastTop = 0;
	const height = () => parseFloat(getComputedStyle(element).getPropertyValue('--row')) || 26;

	function draw() {
		const row = height();
		whole.style.height = `${rows.length * row}px`;
		if (following) element.scrollTop = rows.length * row;
		lastTop = element.scrollTop;
		const first = Math.max(0, Math.floor(lastTop / row) - 4);
		inSight.style.top = `${first * row}px`;
		patch(inSight, rows.slice(first, first + Math.ceil(element.clientHeight / row) + 8).map((r) => h('div', {
			class: `row ${r.loss || r.alarm?.raised || r.malformed ? 'bad' : r.gap || r.alarm ? 'warn' : ''}`, role: 'option', id: r.id && `row-${r.id}`, 'data-id': r.protocol && r.id,
			'aria-selected': String(Boolean(r.id) && r.id === chosen),
		}, cells(r))));
		element.setAttribute('aria-activedescendant', chosen && `row-${chosen}`);
	}
	/** @param {number} index */
	function reveal(index) {
		const top = index * height();
		element.scrollTop = Math.min(top, Math.max(element.scrollTop, top + height() - element.clientHeight));
	}

	element.onscroll = () => {
		if (following && element.scrollTop < lastTop - 2 && element.scrollHeight - element.scrollTop - element.clientHeight > height()) scrolledUp();
		draw();
	};
	/** The row under the finger when it went down: the list may move on before it is lifted. @type {Row | undefined} */
	let pressed;
	element.onpointerdown = ({ target }) => {
		const id = target instanceof Element && target.closest('.row')?.getAttribute('data-id');
		pressed = rows.findLast((r) => r.id === id);
	};
	element.onclick = () => pressed && choose(pressed);
	element.onkeydown = (event) => {
		const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
		if (!step) return;
		event.preventDefault();
		let at = rows.findIndex((r) => chosen && r.id === chosen);
		if (at < 0) at = following ? rows.length + Math.min(0, -2 * step) : Math.ceil(element.scrollTop / height()) - step;
		do at += step; while (rows[at] && !(rows[at].protocol && rows[at].id));
		if (!rows[at]) return;
		choose(rows[at]);
		reveal(at);
	};
	const observer = new ResizeObserver(() => requestAnimationFrame(() => {
		draw(); // the rows may have changed their height
		const at = following || !chosen ? -1 : rows.findIndex((r) => r.id === chosen);
		if (at >= 0) reveal(at);
	}));
	observer.observe(element);
	signal.addEventListener('abort', () => observer.disconnect());

	return {
		element,
		/** @param {Row[]} all @param {boolean} follow Keeps the last in sight. @param {import('./dom.js').Child} below */
		show(all, follow, below) {
			const appears = chosen && !rows.length ? all.findIndex((r) => r.id === chosen) : -1;
			[rows, following] = [all, follow];
			patch(notice, below);
			draw();
			if (appears >= 0) reveal(appears);
		},
		/** @param {string} id */
		mark(id) {
			chosen = id;
			draw();
		},
	};
}
