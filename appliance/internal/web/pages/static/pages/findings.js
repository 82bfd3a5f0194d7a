import { get } from '../api.js';
import { fill, h } from '../dom.js';
import { dateTime, iso, ms, number } from '../format.js';
import { said, t, word } from '../i18n.js';
import { badge, card, empty, facts, heading, link, live, switches } from '../parts.js';
import { href } from '../route.js';
import { status } from '../status.js';
import { callTable } from './calls.js';
import { sessionTable } from './sessions.js';

/** @typedef {import('../types.js').Finding} Finding */

/** The search for all that a finding points to. @param {Finding} f */
function everything(f) {
	const { site } = f;
	const first = Math.min(ms(f.raised), ...[...(f.calls ?? []), ...(f.sessions ?? [])].map((r) => ms(r.start)));
	const span = { from: iso(Math.floor(first / 1000) * 1000), to: f.cleared, site };
	if (f.sessions?.length) return link(href('sessions', { fault: f.rule, ...span }), t('All its sessions'));
	if (f.rule.startsWith('link-')) return link(href('messages', { from: span.from, site }), t('Messages around it'));
	if (f.rule === 'circuit-blocked') return link(href('circuits', { route: f.where, site }), t('Circuits'));
	// Only a rule knows whether a call is foreign.
	const filter = /^[(!]*call\./.test(f.sign) && !f.sign.includes('call.foreign') ? f.sign : '';
	return link(href('calls', { route: f.where, filter, ...span }), filter ? t('All its calls') : t('The route’s calls'));
}

/** @param {Finding} f @param {boolean} whole */
function findingCard(f, whole) {
	const here = (/** @type {{site?: string}} */ record) => Object.assign(record, { site: f.site });
	[...(f.calls ?? []), ...(f.sessions ?? [])].forEach(here);
	const subjects = f.subjects ?? [];
	const over = f.cleared && status.mode !== 'view'; // in a file, all is past
	const evidence = f.calls?.length ? callTable(f.calls, true) : f.sessions?.length ? sessionTable(f.sessions) : null;
	return h('article', { class: `card finding ${over ? '' : f.severity}`, 'data-key': f.id + f.where + f.site },
		h('h2', null, link(href(`findings/${f.id}`, { site: f.site }), said(f.title)),
			over ? badge('plain', t('Cleared')) : badge(f.severity === 'major' ? 'bad' : 'warn', word(f.severity))),
		h('p', 'advice', h('b', null, t('What to do'), ': '), said(f.advice)),
		facts([[t('Site'), f.site], [t('Where'), said(f.where)], [t('Lies in'), `${word(f.area)}, ${said(f.side)}`], [t('Times seen'), number(f.count)], [t('Raised'), dateTime(f.raised)],
			[t('Last seen'), dateTime(f.last_seen)], [t('Cleared'), f.cleared && dateTime(f.cleared)],
			[t('Concerns'), (whole ? subjects : subjects.slice(0, 4)).join(', ') + (!whole && subjects.length > 4 ? '…' : '')]]),
		evidence && !whole ? h('details', null, h('summary', null, t('Evidence')), h('p', null, h('code', null, said(f.sign))), evidence)
			: [h('p', null, h('b', null, t('Evidence'), ': '), h('code', null, said(f.sign))), evidence],
		h('p', null, everything(f), ' →'));
}

/** @param {import('../types.js').View} view */
export function findings(view) {
	const all = view.params.has('all') || status.mode === 'view';
	fill(view.root, heading(t('Findings'), !view.id && status.mode !== 'view' && switches([[t('Standing'), href('findings'), !all], [t('All'), href('findings', { all: 1 }), all]])),
		live(view.signal, 3000, async () => {
			const list = /** @type {Finding[]} */ (await get('findings', {}, view.signal)).filter((f) => (view.id ? f.id === view.id : all || !f.cleared)).reverse();
			const rank = (/** @type {Finding} */ f) => (f.cleared ? 2 : Number(f.severity !== 'major'));
			if (!list.length) return card(null, empty(view.id ? t('This finding is no longer kept.') : t('No fault has been found.')));
			return [list.sort((a, b) => rank(a) - rank(b)).slice(0, 200).map((f) => findingCard(f, Boolean(view.id))),
				list.length > 200 && h('p', 'faint', t('The first {shown} of {count}.', { shown: 200, count: number(list.length) }))];
		}));
}
