import { get } from '../api.js';
import { fill } from '../dom.js';
import { dateTime, duration, none, number } from '../format.js';
import { input, search } from '../forms.js';
import { t } from '../i18n.js';
import { badge, card, empty, heading, link, live, table, tiles } from '../parts.js';
import { href } from '../route.js';
import { healthBadge } from './lines.js';

/** @typedef {{name: string, group: string, health: string, connected: boolean, lag_s: ?number, last_contact: ?string, messages: number, gaps: number}} Site */

/** @param {import('../types.js').View} view */
export function fleet(view) {
	const wanted = (view.params.get('name') ?? '').toLowerCase();
	const well = (/** @type {Site} */ s) => s.connected && s.health === 'good';
	fill(view.root, heading(t('Fleet')), search(input('name', t('Site'))), live(view.signal, 2000, async () => {
		/** @type {Site[]} */
		const sites = await get('sites', {}, view.signal);
		if (!sites.length) return card(null, empty(t('No probe has reported yet.')));
		return [
			tiles([[t('Sites'), number(sites.length)], [t('Good'), number(sites.filter(well).length)], [t('No contact'), number(sites.filter((s) => !s.connected).length)],
				[t('Longest lag'), duration(Math.max(0, ...sites.map((s) => s.lag_s ?? 0)))]]),
			card(null, table([
				[t('Site'), (s) => link(href('lines', { site: s.name }), s.name)],
				[t('State'), (s) => (s.connected ? healthBadge(s.health) : badge('bad', t('No contact')))],
				[t('Lag'), (s) => duration(s.last_contact ? s.lag_s : null), 'number'],
				[t('Last contact'), (s) => (s.last_contact ? dateTime(s.last_contact) : none), 'time'],
				[t('Messages'), (s) => number(s.messages), 'number wide'],
				[t('Merged in'), (s) => s.group || none, 'wide'],
				[t('Gaps'), (s) => (s.gaps ? badge('bad', number(s.gaps)) : '0'), 'number wide'],
			], sites.filter((s) => s.name.toLowerCase().includes(wanted)).sort((a, b) => Number(well(a)) - Number(well(b))), (s) => s.name)),
		];
	}));
}
