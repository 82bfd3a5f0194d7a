import { get, url } from '../api.js';
import { fill, h } from '../dom.js';
import { filterBox } from '../filterbox.js';
import { clock, dateTime, duration, ms, none } from '../format.js';
import { digits, input, search, time } from '../forms.js';
import { said, t, word } from '../i18n.js';
import { recordPage } from '../ladder.js';
import { paged } from '../paged.js';
import { badge, card, download, facts, heading, link, table, tabs } from '../parts.js';
import { href } from '../route.js';
import { now, status } from '../status.js';

/** @typedef {import('../types.js').Call} Call */

export const callTabs = () => tabs([['calls', t('Calls')], ['circuits', t('Circuits')]]);

/** The causes that end a call which the network has carried as it should. */
const normal = [16, 17, 18, 19, 20, 21, 31];

/** @param {Call} c */
const inProgress = (c) => !c.ended_by && c.iam_to_rel_s == null && status.mode !== 'view';

/** @param {Call} c */
function stateOf(c) {
	if (inProgress(c)) return badge('info', c.suspended ? t('Suspended') : c.answered ? t('Talking') : c.iam_to_acm_s == null ? t('Setting up') : t('Ringing'));
	if (c.answered) return badge('good', t('Answered'));
	if (c.cause == null) return badge('plain', c.end_seen ? word(c.ended_by ?? '') : t('End not seen'));
	return normal.includes(c.cause) ? badge('plain', t('Not answered')) : badge('bad', t('Failed'));
}

/** @param {Call} c */
const talkOf = (c) => duration(inProgress(c) && c.iam_to_anm_s != null ? Math.max(0, Math.round((now() - ms(c.start)) / 1000 - c.iam_to_anm_s)) : c.talk_s);

/** The start of a record, as a link to it. A phone leaves the date out. @param {string} page @param {{id: string, start: string, site?: string}} record */
export const startLink = (page, { id, start, site }) => link(href(`${page}/${id}`, { site }), [h('span', 'wide', dateTime(start).slice(0, 11)), clock(start)]);

/** @param {Call[]} list @param {boolean} [dated] They are as they once were, so only the ends of calls say anything. */
export const callTable = (list, dated) => table([
	[t('Start'), (c) => startLink('calls', c), 'time'],
	list.some((c) => c.site) && [t('Site'), (c) => c.site, 'wide'],
	[t('Calling'), (c) => c.calling || none, 'code wide'],
	[t('Called'), (c) => [c.called || none, h('span', 'narrow-only faint', c.calling)], 'code'],
	[t('Route'), (c) => `${c.from} → ${c.to}`, 'wide nowrap'],
	['CIC', (c) => c.cic, 'number wide'],
	[t('State'), (c) => [!(dated && inProgress(c)) && stateOf(c), c.touched_by_loss && h('span', { class: 'badge warn', title: t('A loss touched it') }, '!')], 'nowrap'],
	[t('Talk'), (c) => (dated ? duration(c.talk_s) : talkOf(c)), 'number wide'],
	[t('Cause'), (c) => c.cause != null && [c.cause, ' ', h('span', 'faint', said(c.cause_text ?? ''))], 'wide'],
], list, (c) => c.id + (c.site ?? ''));

/** @param {import('../types.js').View} view @param {Call} c @returns {Promise<Call[]>} All its legs that are known, oldest first. */
async function legsOf(view, c) {
	if (status.mode === 'collector') return (await get(`calls/${view.id}/legs`, {}, view.signal)).legs;
	if (!c.calling || !c.start_seen) return [c];
	const around = { from: new Date(ms(c.start) - 60000).toISOString(), to: new Date(ms(c.start) + 60000).toISOString() };
	/** @type {Call[]} */
	const near = (await get('calls', { number: c.calling, ...around }, view.signal)).calls;
	const legs = [c];
	for (const leg of legs) legs.push(...near.filter((o) => (o.id === leg.previous_leg?.id || o.previous_leg?.id === leg.id) && !legs.some((l) => l.id === o.id)));
	return legs.sort((a, b) => ms(a.start) - ms(b.start));
}

/** @param {import('../types.js').View} view */
async function loadCall(view) {
	/** @type {Call} */
	const asked = await get(`calls/${view.id}`, {}, view.signal);
	const legs = await legsOf(view, asked);
	const c = legs.find((leg) => leg.id === asked.id) ?? asked;
	const arrows = legs.flatMap((l) => (l.messages ?? []).map((m) => ({ ...m, site: l.site, from: m.forward ? l.from : l.to, to: m.forward ? l.to : l.from })));
	return {
		arrows: arrows.sort((a, b) => ms(a.time) - ms(b.time)),
		head: [
			heading(`${c.calling || '?'} → ${c.called || '?'}`, stateOf(c), c.touched_by_loss && badge('warn', t('A loss touched it')), !c.start_seen && badge('plain', t('Start not seen')),
				h('span', 'spring'), download(url(`calls/${c.id}/messages.pcapng`), 'pcapng'), download(url('calls', { id: c.id, format: 'csv' }), 'CSV')),
			card(null, facts([
				[t('Start'), dateTime(c.start)], [t('Route'), link(href('calls', { route: c.route }), c.route)],
				[t('Circuit'), link(href('calls', { route: c.route, cic: c.cic }), `${c.protocol}, CIC ${c.cic}`)], [t('Direction'), word(c.direction)],
				[t('Post-dial delay'), duration(c.post_dial_s)], [t('Ringing'), duration(c.ring_s)], [t('Talk'), talkOf(c)],
				[t('Cause'), c.cause != null && `${c.cause}, ${said(c.cause_text ?? '')}`], [t('Released by'), c.released_by && word(`${c.released_by} side`)], [t('Cause arose in'), c.cause_location],
				[t('Dial plan'), c.plan && [word(c.plan.verdict), ' ', c.plan.real]], [t('Prepaid'), c.session && link(href(`sessions/${c.session}`), t('Session'))],
			])),
			legs.length > 1 && card(t('Legs'), callTable(legs)),
		],
	};
}

/** @param {import('../types.js').View} view */
export function calls(view) {
	if (view.id) return recordPage(view, () => loadCall(view));
	fill(view.root, heading(t('Calls'), callTabs()),
		search(digits('number', t('Number, or its start')),
			[input('route', t('Route')), input('cic', 'CIC', { size: 5 }), input('cause', t('Cause'), { size: 5 }), time('from', t('From')), time('to', t('To')), filterBox('calls')]),
		paged(view, 'calls', ['number', 'route', 'cic', 'cause', 'from', 'to', 'filter'], callTable));
}
