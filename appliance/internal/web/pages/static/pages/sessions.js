import { get, url } from '../api.js';
import { fill, h } from '../dom.js';
import { dateTime, duration, iso, none, number } from '../format.js';
import { digits, input, search, time } from '../forms.js';
import { t, word } from '../i18n.js';
import { recordPage } from '../ladder.js';
import { paged } from '../paged.js';
import { badge, banner, card, download, facts, heading, link, live, table, tabs, tiles } from '../parts.js';
import { href, pick, site } from '../route.js';
import { now, status } from '../status.js';
import { startLink } from './calls.js';

/** @typedef {import('../types.js').Session} Session */

export const serviceTabs = () => tabs([['sessions', t('Prepaid')], ['transactions', t('Transactions')], ['numbers', t('Numbers')], ['bills', t('Bills')]]);

/**
 * The figures of a search: of the last hour, unless it says from when. A collector has them by site.
 * @param {import('../types.js').View} view @param {string} kind @param {string[]} keys @param {(figures: any) => import('../dom.js').Child} show
 */
export function figures(view, kind, keys, show) {
	const from = view.params.get('from') ?? status.start;
	return (status.mode !== 'collector' || site()) && live(view.signal, 10000, async () => {
		const shown = show(await get(`${kind}/figures`, { ...pick(view.params, ...keys), from: from ?? iso(now() - 3600000) }, view.signal));
		return shown && [!from && h('p', 'faint', t('In the last hour')), shown];
	});
}

/** @param {Session} s */
const remarks = (s) => [s.open && badge('info', t('Going on')), s.faults?.map((rule) => badge('bad', word(rule))), s.partly_seen && !s.open && badge('plain', t('Partly seen')),
	s.touched_by_loss && badge('warn', t('A loss touched it'))];

/** @param {Session[]} list */
export const sessionTable = (list) => table([
	[t('Start'), (s) => startLink('sessions', s), 'time'],
	list.some((s) => s.site) && [t('Site'), (s) => s.site, 'wide'],
	[t('Subscriber'), (s) => s.min ?? s.imsi ?? s.mdn ?? none, 'code'],
	[t('Other party'), (s) => (s.direction === 'received' ? s.calling && `← ${s.calling}` : s.called && `→ ${s.called}`), 'code wide'],
	[t('Scenario'), (s) => [word(s.scenario), ' ', remarks(s)]],
	[t('Talk'), (s) => duration(s.talk_s), 'number wide'],
], list, (s) => s.id + (s.site ?? ''));

/** @param {import('../types.js').View} view */
async function loadSession(view) {
	/** @type {Session} */
	const s = await get(`sessions/${view.id}`, {}, view.signal);
	return {
		arrows: s.messages ?? [],
		head: [
			heading(word(s.scenario), remarks(s), h('span', 'spring'), download(url(`sessions/${s.id}/messages.pcapng`), 'pcapng')),
			s.unseen && !s.open && banner('info', t('Not seen, perhaps because their link is not tapped: {messages}', { messages: s.unseen.join(', ') })),
			card(null, facts([
				[t('Start'), dateTime(s.start)], ['MIN', s.min && link(href('sessions', { number: s.min }), s.min)], ['IMSI', s.imsi], [t('Calling'), s.calling], [t('Called'), s.called],
				[t('Talk'), duration(s.talk_s)], [t('Closed by'), s.closed_by && word(s.closed_by)], [t('Switch'), s.switch], ['SCP', s.scp], [t('Cell'), s.cell], ['BillingID', s.billing_id],
				[t('Legs'), s.legs?.map((l, i) => [i > 0 && ', ', link(href(`calls/${l.call}`), `${l.route}, CIC ${l.cic}`)])],
			])),
		],
	};
}

/** @param {import('../types.js').View} view */
export function sessions(view) {
	if (view.id) return recordPage(view, () => loadSession(view));
	const keys = ['number', 'scenario', 'fault', 'from', 'to'];
	fill(view.root, heading(t('Services'), serviceTabs()),
		search(digits('number', t('MIN, IMSI or number')), [input('scenario', t('Scenario'), { placeholder: 'no-credit' }),
			input('fault', t('Finding'), { placeholder: 'no-disconnect' }), time('from', t('From')), time('to', t('To'))]),
		figures(view, 'sessions', keys, (f) => f.sessions > 0 && tiles([[t('Sessions'), number(f.sessions)], [t('Refusals'), number(f.refusals)],
			[t('Low-balance warnings'), number(f.low_balance_warnings)], [t('Forced releases'), number(f.forced_releases)],
			[t('SCP delay'), duration(f.scp_delay_p50_s)], [t('SCP time-outs'), number(f.scp_time_outs)]])),
		paged(view, 'sessions', keys, sessionTable));
}
