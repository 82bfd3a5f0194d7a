import { get, url } from '../api.js';
import { fill, h } from '../dom.js';
import { dateTime, duration, none, number } from '../format.js';
import { digits, search, time } from '../forms.js';
import { said, t } from '../i18n.js';
import { badge, button, card, download, empty, heading, link, live, table } from '../parts.js';
import { changed, href, pick } from '../route.js';
import { editable } from './numbers.js';
import { serviceTabs } from './sessions.js';

/** @typedef {import('../types.js').View} View */
/** @typedef {{line: string, class: string, currency: string, calls: number, unpriced: number, billed_s: number, amount: string}} Meter */
/** @typedef {{id: string, kind: string, answer: string, calling: string, called: string, charged_s: number, amount: string, rates?: string[], estimated: boolean, remark?: string}} Item */
/** @typedef {{line: string, items: Item[], total: string, currency: string, unpriced: number}} Bill */

/** @param {Bill} b @param {import('../route.js').Query} query */
const billCard = (b, query) => card([t('Bill of {line}', { line: b.line }), h('span', 'spring'), button(t('Print'), () => print()), download(url('bills', { ...query, format: 'csv' }), 'CSV')],
	table([
		[t('Start'), (i) => link(href(`${i.kind}s/${i.id}`), dateTime(i.answer)), 'time'], [t('Calling'), (i) => i.calling, 'code wide'], [t('Called'), (i) => i.called, 'code'],
		[t('Rate'), (i) => [i.rates?.join(' + '), ' ', i.remark && badge('warn', i.estimated ? `${t('Estimated')}: ${said(i.remark)}` : said(i.remark))], 'wide'],
		[t('Charged'), (i) => duration(i.charged_s), 'number wide'], [t('Amount'), (i) => [i.estimated && '≈ ', i.amount || none], 'number'],
	], b.items),
	h('p', 'figure total', b.unpriced > 0 && h('small', 'faint', t('{count} not priced', { count: b.unpriced }), ' · '), `${b.total} ${b.currency}`));

/** @param {View} view */
async function load(view) {
	const query = pick(view.params, 'line', 'from', 'to');
	/** @type {{meters: Meter[], next?: string}} */
	const { meters, next } = await get('meters', { line: query.line, after: view.params.get('after'), limit: 50 }, view.signal);
	/** @type {Bill[]} */
	const found = query.line ? await get('bills', query, view.signal) : [];
	return [
		found.map((b) => billCard(b, query)),
		card([t('Meters'), h('span', 'faint', t('Reading does not reset them.'))], !meters.length ? empty(query.line ? t('Nothing matches this search.') : t('No call has been charged yet.')) : table([
			[t('Line'), (m) => link(changed({ line: m.line, after: '' }), m.line), 'code'], [t('Class'), (m) => m.class || none, 'wide'], [t('Calls'), (m) => number(m.calls), 'number'],
			[t('Not priced'), (m) => number(m.unpriced), 'number wide'], [t('Billed'), (m) => duration(m.billed_s), 'number wide'], [t('Amount'), (m) => `${m.amount} ${m.currency}`, 'number'],
		], meters), next && h('div', 'actions', h('a', { class: 'button', href: changed({ after: next }) }, t('Next page'), ' →'))),
	];
}

/** @param {View} view */
export function bills(view) {
	fill(view.root, heading(t('Services'), serviceTabs()), search(digits('line', t('Line that pays')), [time('from', t('From')), time('to', t('To'))]),
		live(view.signal, 10000, async () => (await get('services', {}, view.signal)).tariff ? load(view)
			: card(null, empty(t('There is no tariff.'), ' ', editable() ? link(href('settings/tariff'), t('Set one up')) : t('Name one under [services] in the settings.')))));
}
