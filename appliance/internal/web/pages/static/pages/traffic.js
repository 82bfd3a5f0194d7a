import { get, url } from '../api.js';
import { chart } from '../chart.js';
import { fill, h, patch } from '../dom.js';
import { dateTime, duration, iso, ms, none, number, percent, zone } from '../format.js';
import { choice, input, search, time } from '../forms.js';
import { said, t, word } from '../i18n.js';
import { banner, bar, button, card, download, empty, heading, link, live, switches, table, tiles } from '../parts.js';
import { changed, href, site } from '../route.js';
import { now, status } from '../status.js';

/** @typedef {import('../types.js').Figures} Figures */
/** @typedef {import('../types.js').Report} Report */
/** @typedef {import('../types.js').View} View */
/** @typedef {{start: string, route: string, attempts: number, answered: number, effective: number, occupancy_s: number}} Interval */

/** The time that is looked at, and the minutes of a chart's step. @param {URLSearchParams} params */
function spanOf(params) {
	const given = (/** @type {string} */ key) => ms(params.get(key) ?? '') || 0;
	const to = given('to') || now() + 1000;
	const from = given('from') || (status.start ? ms(status.start) : to - (Number(params.get('hours')) || 1) * 3600000);
	return { from, to, step: [1, 5, 15, 60, 360].find((minutes) => (to - from) / 60000 / minutes <= 200) ?? 1440 };
}

/** The stored figures reach further back than the calls, and are quicker to get. @param {Interval[]} rows @param {number} step In milliseconds. */
function sum(rows, step) {
	return [...Map.groupBy(rows, (r) => Math.floor(ms(r.start) / step) * step)].map(([start, list]) => {
		const total = (/** @type {'attempts' | 'answered' | 'effective' | 'occupancy_s'} */ key) => list.reduce((n, r) => n + r[key], 0);
		const attempts = total('attempts');
		return { name: iso(start), attempts, answered: total('answered'), asr: (100 * total('answered')) / attempts, ner: (100 * total('effective')) / attempts, erlangs: (1000 * total('occupancy_s')) / step };
	});
}

/** Every step from the first that has calls to the last, so that a quiet one shows. @template {{name: string}} T @param {T[]} groups @param {number} step */
function steps(groups, step) {
	const byTime = new Map(groups.map((g) => [ms(g.name), g]));
	const [first, last] = [Math.min(...byTime.keys()), Math.max(...byTime.keys())];
	const times = Array.from({ length: Math.min(5000, (last - first) / step + 1) }, (_, i) => first + i * step);
	return { times, each: (/** @type {(group?: T) => ?number} */ value) => times.map((at) => value(byTime.get(at))) };
}

/** @param {string} first @param {Figures[]} rows @param {(name: string) => import('../dom.js').Child} name */
const figureTable = (first, rows, name) => table([
	[first, (f) => name(f.name), 'nowrap'], [t('Attempts'), (f) => number(f.attempts), 'number'], [t('Answered'), (f) => number(f.answered), 'number wide'],
	[t('Not answered'), (f) => number(f.unanswered), 'number wide'], [t('Failed'), (f) => number(f.failed), 'number'],
	['ASR', (f) => percent(f.asr), 'number'], ['NER', (f) => percent(f.ner), 'number wide'], [t('Mean talk'), (f) => duration(f.mean_talk_s), 'number wide'],
	[t('Erlangs'), (f) => number(f.erlangs, 2), 'number wide'], [t('Busy hour'), (f) => (f.busy_hour ? dateTime(f.busy_hour).slice(5, 16) : none), 'number wide'],
	[t('Circuits needed'), (f) => number(f.circuits_needed || null), 'number wide'],
], rows);

/** @param {Report} report @param {import('../route.js').Query} query */
function completion({ total, completion: rows, groups }, query) {
	const most = Math.max(1, ...total.causes.map((c) => c.calls));
	const title = { direction: t('Direction'), e1: 'E1', circuit: t('Circuit'), prefix: t('Prefix') }[String(query.by)] ?? t('Route');
	return [
		card([t('Completion'), h('span', 'spring'), download(url('report', { ...query, format: 'csv' }), 'CSV')], figureTable(t('Direction'), [...rows, total], word)),
		card(title, figureTable(title, groups.slice(0, 500), (name) => (query.by === 'route' ? link(changed({ route: name }), name) : name)),
			groups.length > 500 && h('p', 'faint', t('The CSV has all {count} rows.', { count: number(groups.length) }))),
		card(t('Causes'), table([
			[t('Cause'), (c) => link(href('calls', { ...query, by: '', cause: c.cause }), `${c.cause}, ${said(c.text)}`)],
			[t('Calls'), (c) => [bar(c.calls / most), number(c.calls)], 'number'], [t('Of the attempts'), (c) => percent((100 * c.calls) / total.attempts), 'number'],
			[t('Not answered'), (c) => number(c.not_answered), 'number wide'],
		], total.causes.toSorted((a, b) => b.calls - a.calls))),
	];
}

/** @param {View} view */
function charts(view) {
	const route = view.params.get('route');
	const attempts = chart(t('Attempts'), view.signal, { least: 4 });
	const ratios = chart(t('ASR and NER, %'), view.signal, { decimals: 1, least: 100 });
	const erlangs = chart(t('Erlangs'), view.signal, { decimals: 2 });
	const causes = chart(t('Causes of calls not answered'), view.signal, { least: 4 });
	const remark = live(view.signal, 10000, async () => {
		const { from, to, step: minutes } = spanOf(view.params);
		const step = minutes * 60000;
		const first = Math.floor(from / step) * step;
		// Calls that began a little earlier still hold their circuits.
		const query = { from: iso(first - 15 * 60000), to: iso(to) };
		const shown = (/** @type {{name: string}} */ g) => ms(g.name) >= first && ms(g.name) < to;
		/** @param {ReturnType<typeof sum>} groups */
		const draw = (groups) => {
			const { times, each } = steps(groups.filter(shown), step);
			attempts.show(times, [{ label: t('Attempts'), bars: true, values: each((g) => g?.attempts ?? 0) }, { label: t('Answered'), bars: true, values: each((g) => g?.answered ?? 0) }]);
			ratios.show(times, [{ label: 'NER', values: each((g) => (g?.attempts ? g.ner : null)) }, { label: 'ASR', values: each((g) => (g?.attempts ? g.asr : null)) }]);
			erlangs.show(times, [{ label: t('Erlangs'), values: each((g) => g?.erlangs ?? 0).map((value, i) => (times[i] + step > to && times.length > 2 ? null : value)) }]);
		};
		const stored = minutes >= 60 ? sum(/** @type {Interval[]} */ (await get('figures', query, view.signal)).filter((r) => !route || r.route === route), step) : [];
		if (stored.length) draw(stored);
		/** @type {Report} */
		const report = await get('report', { ...query, route, by: `interval:${minutes}m` }, view.signal);
		if (!stored.length) draw(report.groups);
		const { times, each } = steps(report.groups.filter(shown), step);
		const commonest = report.total.causes.filter((c) => c.not_answered).sort((a, b) => b.not_answered - a.not_answered).slice(0, 5).sort((a, b) => a.cause - b.cause);
		causes.show(times, commonest.map(({ cause }) => ({ label: String(cause), values: each((g) => g?.causes.find((c) => c.cause === cause)?.not_answered ?? 0) })));
		return h('p', 'faint', t('Each point is {time}. The last may still grow.', { time: minutes < 60 ? `${minutes} min` : `${minutes / 60} h` }));
	});
	return h('div', 'stack unprinted', h('div', 'columns', attempts.element, ratios.element, erlangs.element, causes.element), remark);
}

/** @param {View} view */
export function traffic(view) {
	const { params } = view;
	const hours = params.has('from') ? 0 : Number(params.get('hours')) || 1;
	const tables = h('div', 'stack');
	fill(view.root,
		heading(t('Traffic'), status.mode !== 'view' && switches([1, 6, 24, 168, 720].map((n) => [n < 48 ? `${n} h` : `${n / 24} d`, changed({ hours: n, from: '', to: '' }), n === hours])),
			h('span', 'spring'), button(t('Print'), () => print())),
		search([input('route', t('Route')), h('input', { type: 'hidden', name: 'hours', value: params.get('hours') })], [time('from', t('From')), time('to', t('To')),
			choice('by', t('Group by'), [['', t('Route')], ['e1', 'E1'], ['circuit', t('Circuit')], ['prefix', t('Prefix')]])]),
		live(view.signal, 10000, async () => {
			const { from, to } = spanOf(params);
			const query = { from: iso(from), to: iso(to), route: params.get('route'), by: params.get('by') ?? 'route' };
			/** @type {Report} */
			const report = await get('report', query, view.signal);
			const f = report.total;
			patch(tables, f.attempts > 0 && completion(report, query));
			return [
				h('p', 'faint', [site() || status.name, query.route, `${dateTime(from)} – ${dateTime(to)} ${zone()}`].filter(Boolean).join(' · ')),
				f.touched_by_loss > 0 && banner('warn', t('A loss touched {count} of these calls.', { count: number(f.touched_by_loss) })),
				f.attempts ? tiles([[t('Attempts'), number(f.attempts)], ['ASR', percent(f.asr)], ['NER', percent(f.ner)], [t('Erlangs'), number(f.erlangs, 2)],
					[t('Mean talk'), duration(f.mean_talk_s)], [t('Post-dial delay'), duration(f.post_dial_p50_s)]]) : card(null, empty(t('No call began in this time.'))),
			];
		}), charts(view), tables);
}
