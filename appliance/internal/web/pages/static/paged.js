import { get, url } from './api.js';
import { h } from './dom.js';
import { iso, ms } from './format.js';
import { t } from './i18n.js';
import { badge, card, download, empty, live } from './parts.js';
import { changed, pick, site } from './route.js';
import { moving, status } from './status.js';

/**
 * One page of a search, newest first. The first page changes as things happen.
 * @template T
 * @param {import('./types.js').View} view @param {string} kind Its route, and its key in the answer. @param {string[]} keys The conditions that the address may have.
 * @param {(records: T[]) => import('./dom.js').Child} show
 */
export function paged(view, kind, keys, show) {
	const query = pick(view.params, ...keys);
	const after = view.params.get('after');
	let newest = '';
	const element = live(view.signal, after ? 0 : 1500, async () => {
		// A row does not move away from under the pointer.
		const held = Boolean(newest && !after && matchMedia('(hover: hover)').matches && element.querySelector('tbody:hover'));
		const page = await get(kind, { ...query, after, limit: 50, ...(held && { to: iso(ms(newest) + 1) }) }, view.signal);
		newest = page[kind][0]?.start ?? '';
		if (!page[kind].length) {
			const searching = Object.values(query).some(Boolean);
			return card(null, empty(status.records?.caught_up === false ? t('The traces are still being read…') : searching ? t('Nothing matches this search.') : t('None has been seen yet.')));
		}
		return card(null, show(page[kind]), held && moving() && badge('plain held', t('New rows wait while you point here')), h('div', 'actions',
			after && h('a', { class: 'button', href: changed({ after: '' }) }, t('Newest')),
			page.next && h('a', { class: 'button', href: changed({ after: page.next }) }, t('Older'), ' →'),
			h('span', 'spring'), (kind === 'calls' || status.mode !== 'collector' || site()) && download(url(kind, { ...query, format: 'csv', limit: 10000 }), page.next ? t('CSV, up to 10,000') : 'CSV')));
	});
	return element;
}
