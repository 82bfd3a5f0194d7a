import { get, url } from '../api.js';
import { fill, h } from '../dom.js';
import { dateTime, duration, none, number } from '../format.js';
import { choice, digits, input, search, time } from '../forms.js';
import { t, word } from '../i18n.js';
import { recordPage } from '../ladder.js';
import { paged } from '../paged.js';
import { badge, card, download, facts, heading, link, table } from '../parts.js';
import { changed } from '../route.js';
import { startLink } from './calls.js';
import { figures, serviceTabs } from './sessions.js';

/** @typedef {import('../types.js').Transaction} Transaction */
/** @typedef {{application: string, operation: string, node: string, transactions: number, outcomes: Record<string, number>, response_p50_s: ?number, response_p95_s: ?number}} Row */

const failures = ['error', 'rejected', 'aborted', 'returned'];

/** @param {Transaction} d */
const outcome = (d) => badge({ done: 'good', open: 'info', 'time-out': 'bad' }[d.outcome] ?? (failures.includes(d.outcome) ? 'bad' : 'plain'), word(d.outcome));

/** @param {Transaction[]} list */
const transactionTable = (list) => table([
	[t('Start'), (d) => startLink('transactions', d), 'time'],
	list.some((d) => d.site) && [t('Site'), (d) => d.site, 'wide'],
	[t('Operation'), (d) => [d.operation || none, ' ', h('span', 'faint wide', d.application)], 'breaks'],
	[t('Nodes'), (d) => `${d.from} → ${d.to}`, 'wide nowrap'],
	[t('Subscriber'), (d) => d.min ?? d.imsi ?? d.number ?? d.called ?? none, 'code wide'],
	[t('Outcome'), (d) => [outcome(d), ' ', h('span', 'faint wide', d.error)]],
	[t('Reply after'), (d) => duration(d.response_s), 'number wide'],
], list, (d) => d.id + (d.site ?? ''));

/** @param {Row[]} rows */
const figureTable = (rows) => rows.length > 0 && card(t('By operation and node'), table([
	[t('Operation'), (r) => link(changed({ operation: r.operation, node: r.node, after: '' }), r.operation || none), 'breaks'], [t('Node'), (r) => r.node, 'wide'],
	[t('Count'), (r) => number(r.transactions), 'number'],
	[t('Failed'), (r) => number(failures.reduce((n, name) => n + (r.outcomes[name] ?? 0), 0)), 'number'], [t('Time-outs'), (r) => number(r.outcomes['time-out'] ?? 0), 'number wide'],
	[t('Median reply'), (r) => duration(r.response_p50_s), 'number wide'], ['95%', (r) => duration(r.response_p95_s), 'number wide'],
], rows.slice(0, 40)));

/** @param {import('../types.js').View} view */
async function loadTransaction(view) {
	/** @type {Transaction} */
	const d = await get(`transactions/${view.id}`, {}, view.signal);
	return {
		arrows: d.messages,
		head: [
			heading(d.operation || d.application, outcome(d), h('span', 'spring'), download(url(`transactions/${d.id}/messages.pcapng`), 'pcapng')),
			card(null, facts([[t('Start'), dateTime(d.start)], [t('Application'), d.application], [t('Reply after'), duration(d.response_s)], [t('Error'), d.error],
				['MIN', d.min], ['IMSI', d.imsi], [t('Subscriber'), d.number], [t('Calling'), d.calling], [t('Called'), d.called]])),
		],
	};
}

/** @param {import('../types.js').View} view */
export function transactions(view) {
	if (view.id) return recordPage(view, () => loadTransaction(view));
	const keys = ['number', 'operation', 'node', 'outcome', 'from', 'to'];
	/** @type {[string, string][]} */
	const outcomes = ['done', ...failures, 'time-out', 'end-unseen', 'open'].map((name) => [name, word(name)]);
	fill(view.root, heading(t('Services'), serviceTabs()),
		search([digits('number', t('MIN, IMSI or number')), choice('outcome', t('Outcome'), [['', t('All')], ...outcomes])],
			[input('operation', t('Operation')), input('node', t('Node')), time('from', t('From')), time('to', t('To'))]),
		figures(view, 'transactions', keys, figureTable), paged(view, 'transactions', keys, transactionTable));
}
