import { fill, h, patch } from './dom.js';
import { exact, ms, number } from './format.js';
import { t } from './i18n.js';
import { messagePanel } from './message.js';
import { empty, live } from './parts.js';
import { changed, current } from './route.js';

/** @typedef {import('./types.js').Arrow} Arrow */

/** The diagram of some messages. Each arrow opens its message. @param {Arrow[]} arrows */
function ladder(arrows) {
	if (!arrows.length) return empty(t('No messages.'));
	const nodes = [...new Set(arrows.flatMap((a) => [a.from, a.to]))];
	const { params } = current();
	return h('div', 'scroll', h('div', { class: 'ladder', '--nodes': nodes.length },
		h('div', 'rung nodes', h('span'), h('span', 'span', nodes.map((name) => h('b', null, h('span', null, name))))),
		arrows.map((a) => {
			const [from, to] = [nodes.indexOf(a.from), nodes.indexOf(a.to)];
			const id = a.position && `${a.position.trace}-${a.position.event}`;
			return h('a', {
				class: 'rung', href: id && changed({ open: id, at: a.site ?? '' }), 'aria-label': `${a.type}, ${a.from} → ${a.to}, ${exact(a.time)}`,
				'aria-current': id === params.get('open') && (a.site ?? '') === (params.get('at') ?? '') && 'true',
			},
			h('span', 'when', h('span', 'wide', exact(a.time)), h('span', 'faint', `+${number((ms(a.time) - ms(arrows[0].time)) / 1000, 3)}`)),
			h('span', 'span', h('span', { class: `arrow ${to < from ? 'back' : ''}`, '--from': Math.min(from, to), '--length': Math.abs(to - from) || 0.4 }, h('span', null, a.type))));
		})));
}

/**
 * The page of one call, session or transaction.
 * @param {import('./types.js').View} view
 * @param {() => Promise<{head: import('./dom.js').Child, arrows: Arrow[]}>} load
 */
export function recordPage(view, load) {
	const diagram = h('section', { class: 'card', hidden: true });
	/** @type {Arrow[]} */
	let arrows = [];
	const draw = () => patch(diagram, h('h2', null, t('Ladder')), ladder(arrows));
	view.onOpen(draw);
	fill(view.root, live(view.signal, 2000, async () => {
		const record = await load();
		[arrows, diagram.hidden] = [record.arrows, false];
		draw();
		return record.head;
	}), h('div', 'split', diagram, messagePanel(view)));
}
