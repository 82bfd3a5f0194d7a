import { get, send, url } from '../api.js';
import { fill, h } from '../dom.js';
import { number } from '../format.js';
import { choice, digits, field, form, submit } from '../forms.js';
import { said, t, word } from '../i18n.js';
import { attempt, badge, banner, button, card, download, empty, heading, link, live, problem, table } from '../parts.js';
import { changed, go, href, pick } from '../route.js';
import { status } from '../status.js';
import { serviceTabs } from './sessions.js';

/** @typedef {import('../types.js').View} View */
/** @typedef {{name: string, origins: {name: string, title: string}[], classes: {name: string, networks: string[]}[]}} Plan */
/** @typedef {{class: string, virtual: string, real: string, network?: string}} Entry */

/** Only a probe keeps what is changed. */
export const editable = () => status.mode !== 'view' && status.mode !== 'collector';

/** @param {View} view @param {Plan} plan */
function tester(view, plan) {
	const query = pick(view.params, 'digits', 'from');
	return card([t('Number tester'), h('span', 'faint', plan.name)],
		form((values) => go(changed(values)), digits('digits', t('Digits as dialled')),
			choice('from', t('Dialled from'), plan.origins.map((o) => [o.name, o.title ? `${o.name}, ${said(o.title)}` : o.name])), submit(t('Explain'))),
		query.digits && live(view.signal, 0, async () => {
			/** @type {{verdict: string, real: string, steps: string[]}} */
			const a = await get('number', query, view.signal);
			return [h('p', 'figure', badge({ allowed: 'good', barred: 'bad' }[a.verdict] ?? 'warn', word(a.verdict)), ' ', a.real), h('ol', 'steps', a.steps.map((step) => h('li', null, said(step))))];
		}));
}

/** @param {View} view @param {Plan} plan */
function directory(view, plan) {
	const [list, outcome] = [h('div'), h('div', { role: 'status' })];
	const query = pick(view.params, 'class', 'first', 'last');
	/** @param {() => Promise<import('../dom.js').Child>} work */
	const change = (work) => attempt(outcome, work).then(load);
	const pathOf = (/** @type {Entry} */ e) => `directory/${encodeURIComponent(e.class)}/${encodeURIComponent(e.virtual)}`;

	/** @param {Entry} e */
	function edit(e) {
		const real = prompt(t('The real number of {number}', { number: e.virtual }), e.real);
		if (real) change(async () => (await send('PUT', pathOf(e), { real }, { network: e.network })) && banner('good', t('Saved.')));
	}
	/** @param {Entry} e */
	function remove(e) {
		if (confirm(t('Remove {number} from the directory?', { number: e.virtual }))) change(async () => (await send('DELETE', pathOf(e), undefined, { network: e.network })) && banner('good', t('Removed.')));
	}
	/** @param {File} file */
	async function bringIn(file) {
		/** @type {{added: number, unchanged: number, refused: number, refusals: {row: number, reason: string}[]}} */
		const { refusals, ...counts } = await send('POST', 'directory/import', file);
		return banner(counts.refused ? 'warn' : 'good', t('{added} added, {unchanged} there already, {refused} refused.', counts),
			h('ul', null, refusals.map((r) => h('li', null, t('Row {row}: {reason}', r)))));
	}
	async function load() {
		fill(list, await get('directory', { ...query, limit: 200 }, view.signal).then((/** @type {{entries: Entry[], total: number}} */ { entries, total }) => [
			!total ? empty(t('There is no number in this range.')) : table([
				[t('Class'), (e) => [e.class, e.network && ` (${e.network})`]], [t('Virtual'), (e) => e.virtual, 'code'], [t('Real'), (e) => e.real, 'code'],
				editable() && ['', (e) => [button(t('Change'), () => edit(e), 'quiet'), button(t('Remove'), () => remove(e), 'quiet')], 'number buttons'],
			], entries), total > entries.length && h('p', 'faint', t('The first {shown} of {count}.', { shown: entries.length, count: number(total) })),
		], problem));
	}
	load();

	/** @type {[string, string][]} */
	const classes = plan.classes.map((c) => [c.name, c.name]);
	const picker = h('input', {
		type: 'file', accept: '.csv,.txt,text/csv', onchange: () => {
			const file = picker.files?.[0];
			if (file) change(() => bringIn(file)).then(() => (picker.value = ''));
		},
	});
	return [
		card([t('Directory'), h('span', 'spring'), download(url('directory', { ...query, format: 'csv' }), 'CSV')],
			form((values) => go(changed(values)), choice('class', t('Class'), [['', t('All')], ...classes]), digits('first', t('First number')), digits('last', t('Last number')), submit(t('List'))), list),
		editable() && card(t('Add numbers'),
			form((entry) => change(async () => (await send('POST', 'directory', entry)) && banner('good', t('Saved.'))),
				choice('class', t('Class'), classes), digits('virtual', t('Virtual')), digits('real', t('Real')), submit(t('Add'))),
			field(t('Or import a CSV file with the columns class, virtual and real'), picker), outcome),
	];
}

/** @param {View} view */
export function numbers(view) {
	fill(view.root, heading(t('Services'), serviceTabs()), live(view.signal, 0, async () => {
		/** @type {{plan: ?Plan}} */
		const { plan } = await get('services', {}, view.signal);
		if (!plan) return card(null, empty(t('There is no dial plan.'), ' ', editable() ? link(href('settings/plan'), t('Set one up')) : t('Name one under [services] in the settings.')));
		return [tester(view, plan), plan.classes.length > 0 && directory(view, plan)];
	}));
}
