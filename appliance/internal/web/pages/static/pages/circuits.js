import { get } from '../api.js';
import { fill, h } from '../dom.js';
import { number } from '../format.js';
import { t, word } from '../i18n.js';
import { card, empty, heading, link, live } from '../parts.js';
import { changed, href } from '../route.js';
import { callTabs } from './calls.js';

/** @typedef {{route: string, site?: string, cic: number, state: string, call?: string, blocked_by?: string}} Circuit */

/** More rows than this are shown a route at a time. */
const mostE1s = 160;

/** @param {Circuit} c */
function cell(c) {
	const label = `CIC ${c.cic}: ${word(c.state)}${c.blocked_by ? ` (${c.blocked_by})` : ''}`;
	const address = c.call ? href(`calls/${c.call}`, { site: c.site }) : href('calls', { route: c.route, cic: c.cic, site: c.site });
	return h('a', { class: c.state, href: address, title: label, 'aria-label': label, tabindex: c.state === 'idle' && -1 }, c.cic % 32);
}

/** @param {Circuit[]} list @param {boolean} grid */
function routeCard(list, grid) {
	const { route, site } = list[0];
	const count = (/** @type {string} */ state) => number(list.filter((c) => c.state === state).length);
	return card([link(changed({ route, site }), site ? `${site}: ${route}` : route), h('span', 'spring'),
		h('span', 'faint', t('{busy} busy and {blocked} blocked, of {count} seen', { busy: count('busy'), blocked: count('blocked'), count: number(list.length) }))],
	grid && [...Map.groupBy(list, (c) => c.cic >> 5)].slice(0, 2 * mostE1s).map(([e1, circuits]) => h('div', 'e1', h('span', 'faint', `E1 ${e1}`),
		h('div', 'slots', Array.from({ length: 32 }, (_, slot) => {
			const c = circuits.find((o) => o.cic % 32 === slot);
			return c ? cell(c) : h('span', 'unseen');
		})))));
}

/** @param {import('../types.js').View} view */
export function circuits(view) {
	const route = view.params.get('route');
	fill(view.root, heading(t('Circuits'), callTabs()), h('p', 'legend', ['busy', 'idle', 'blocked', 'unseen'].map((state) => h('span', null, h('i', state), word(state)))),
		live(view.signal, 2000, async () => {
			const all = /** @type {Circuit[]} */ (await get('circuits', {}, view.signal)).filter((c) => !route || c.route === route);
			const grid = Boolean(route) || new Set(all.map((c) => `${c.site} ${c.route} ${c.cic >> 5}`)).size <= mostE1s;
			return all.length ? [...Map.groupBy(all, (c) => `${c.site} ${c.route}`).values()].map((list) => routeCard(list, grid)) : card(null, empty(t('No circuit has been used yet.')));
		}));
}
