import { get, send } from '../api.js';
import { fill, h } from '../dom.js';
import { t, word } from '../i18n.js';
import { attempt, badge, banner, button, card, heading, live, switches, table } from '../parts.js';
import { href } from '../route.js';

/** @typedef {{line: number, key: string, text: string}} Problem */

/** What has been typed and not saved, by file. It outlasts a look at another page. @type {Map<string, string>} */
const drafts = new Map();
addEventListener('beforeunload', (event) => drafts.size && event.preventDefault());

/** @param {HTMLElement} place */
function offerRestart(place) {
	fill(place, banner('info', t('What is saved takes effect when the probe restarts. Capture pauses meanwhile, and the ledger says so.'), ' ',
		button(t('Restart now'), () => attempt(place, async () => (await send('POST', 'restart')) && banner('good', t('Restarting. This page reconnects by itself.'))))));
}

/** @param {string} name @param {{name: string, text: string, example: string, restart_needed: boolean}} file */
function editor(name, file) {
	const path = `settings/${name}`;
	const text = h('textarea', { class: 'code', spellcheck: 'false', autocapitalize: 'off', wrap: 'off', 'aria-label': file.name }, drafts.get(name) ?? (file.text || file.example));
	const [verdict, outcome] = [h('div', { role: 'status' }), h('div', { role: 'status' })];
	const save = button(t('Save'), () => attempt(outcome, async () => {
		await send('PUT', path, { text: text.value });
		[file.text, save.disabled] = [text.value, true];
		drafts.delete(name);
		const offer = h('div');
		offerRestart(offer);
		return offer;
	}), 'primary');
	let timer = 0;

	/** @param {number} line */
	function select(line) {
		const all = text.value.split('\n');
		const start = all.slice(0, line - 1).reduce((sum, l) => sum + l.length + 1, 0);
		text.focus();
		text.setSelectionRange(start, start + (all[line - 1]?.length ?? 0));
		text.scrollTop = ((line - 4) / all.length) * text.scrollHeight;
	}
	async function check() {
		const checked = text.value;
		/** @type {Problem[]} */
		const problems = await send('POST', `${path}/check`, { text: checked }).then((a) => a.problems, (error) => [{ text: error.message || t('The probe does not answer.') }]);
		if (checked !== text.value) return;
		save.disabled = problems.length > 0 || checked === file.text;
		fill(verdict, problems.length ? h('ul', 'banner bad problems', problems.map((p) => h('li', null,
			p.line > 0 && button(t('Line {line}', { line: p.line }), () => select(p.line), 'quiet'), p.key && h('code', null, `${p.key}: `), p.text))) : badge('good', t('No mistakes')));
	}
	text.oninput = () => {
		if (text.value === file.text) drafts.delete(name);
		else drafts.set(name, text.value);
		save.disabled = true;
		clearTimeout(timer);
		timer = setTimeout(check, 400);
	};
	save.disabled = true;
	check();
	if (file.restart_needed) offerRestart(outcome);
	return card([h('span', 'breaks', file.name), !file.text && badge('plain', t('Not saved yet: this is an example'))], text, verdict, h('div', 'actions', save), outcome,
		file.text && h('details', null, h('summary', null, t('An example that explains every key')), h('pre', null, file.example)));
}

function selfTest() {
	const outcome = h('div', { role: 'status' });
	const run = () => attempt(outcome, async () => {
		/** @type {{passed: boolean, checks: {name: string, result: string, text?: string}[]}} */
		const report = await send('POST', 'selftest');
		return [banner(report.passed ? 'good' : 'bad', report.passed ? t('The board has passed.') : t('The board has failed.')), table([
			[t('Check'), (c) => c.name], [t('Outcome'), (c) => badge({ passed: 'good', failed: 'bad' }[c.result] ?? 'plain', word(c.result))], ['', (c) => c.text],
		], report.checks)];
	});
	return card(t('Self-test'), h('p', null, t('It checks each wire and chip of the board. Capture pauses meanwhile, and the ledger says so.')),
		h('div', 'actions', button(t('Run the self-test'), run, 'primary')), outcome);
}

/** @param {import('../types.js').View} view */
export function settings(view) {
	const name = view.id || 'siete';
	const parts = [['siete', t('Probe')], ['plan', t('Dial plan')], ['tariff', t('Tariff')], ['selftest', t('Self-test')]];
	fill(view.root, heading(t('Settings'), switches(parts.map(([id, title]) => [title, href(`settings/${id}`), id === name]))),
		name === 'selftest' ? selfTest() : live(view.signal, 0, async () => editor(name, await get(`settings/${encodeURIComponent(name)}`, {}, view.signal))));
}
