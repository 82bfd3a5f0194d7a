import { Failure, get, sleep, stream, url } from '../api.js';
import { fill, h, patch } from '../dom.js';
import { filterBox } from '../filterbox.js';
import { dateTime, iso, ms, number } from '../format.js';
import { form, submit, time } from '../forms.js';
import { t } from '../i18n.js';
import { messagePanel } from '../message.js';
import { badge, button, download, empty, heading, problem, switches } from '../parts.js';
import { changed, go, href } from '../route.js';
import { rowList } from '../rowlist.js';
import { now, status } from '../status.js';

/** @typedef {import('../types.js').Row} Row */
/** @typedef {import('../types.js').View} View */
/** @typedef {ReturnType<typeof rowList>} List */

/** The page keeps this many rows, and as many again while it is paused. */
const mostRows = 5000;

/** @param {View} view @param {List} list @param {HTMLElement} state @returns {() => void} What pauses it. */
function follow(view, list, state) {
	const filter = view.params.get('filter');
	/** @type {Row[]} */
	let rows = [];
	/** @type {Row[]} */
	let arrived = [];
	/** @type {unknown} */
	let refusal;
	let [paused, connected, skipped, count] = [false, false, 0, 0];

	function show() {
		if (!paused) {
			const gap = skipped ? [{ time: arrived[0].time, gap: t('{count} messages came during the pause and are not listed. The traces have them.', { count: number(skipped) }) }] : [];
			[rows, arrived, skipped] = [[...rows, ...gap, ...arrived].slice(-mostRows), [], 0];
		}
		list.show(rows, !paused, refusal ? problem(refusal) : !rows.length && empty(status.replay_ended ? t('The replay has ended. Its messages are under Past.') : t('Waiting for messages…')));
		patch(state, button(paused ? `▶ ${t('Resume')}` : `❚❚ ${t('Pause')}`, () => pause(!paused), 'pause'),
			!connected ? badge('bad', t('Connecting…')) : paused ? badge('warn', t('Paused, {count} new', { count: number(arrived.length + skipped) })) : badge('good', t('Live')),
			h('span', 'faint seen', t('{count} seen', { count: number(count) })));
	}
	/** @param {boolean} on */
	function pause(on) {
		paused = on;
		show();
	}
	/** @param {Row[]} more */
	function take(more) {
		[connected, refusal, count] = [true, undefined, count + more.length];
		arrived = arrived.concat(more);
		skipped += arrived.splice(0, Math.max(0, arrived.length - mostRows + 1)).length;
	}
	// What came just before is added once the stream's start is surely on the disk, unless it is too much.
	async function backfill() {
		const from = iso(now() - 30000);
		await sleep(1500, view.signal);
		const page = await get('messages', { filter, from, limit: 1000 }, view.signal).catch(() => ({ next: true }));
		if (page.next || paused || count >= mostRows) return;
		const known = new Set([...rows, ...arrived].map((r) => r.id));
		const first = ms((rows[0] ?? arrived[0])?.time ?? Infinity);
		rows = [...page.messages.filter((/** @type {Row} */ r) => !known.has(r.id) && ms(r.time) <= first), ...rows];
		earlier = new Set(rows.map((r) => r.id));
	}
	let earlier = new Set();

	const timer = setInterval(() => document.hidden || show(), 200);
	view.signal.addEventListener('abort', () => clearInterval(timer));
	(async () => {
		for (let first = true; !view.signal.aborted; await sleep(1000, view.signal)) {
			await stream('messages/live', { filter }, view.signal, (more) => {
				if (first) backfill();
				first = false;
				take(more.filter((r) => !r.id || !earlier.has(r.id)));
			}).catch((error) => (refusal = error instanceof Failure && error.status ? error : undefined));
			if (connected) arrived.push({ time: iso(now()), gap: t('The connection broke. What came meanwhile is not listed; the traces have it.') });
			connected = false;
			if (refusal instanceof Failure && refusal.status < 500) return;
		}
	})();
	show();
	return () => pause(true);
}

/** @param {View} view @param {List} list @param {HTMLElement} state */
function browse(view, list, state) {
	const query = { filter: view.params.get('filter'), from: view.params.get('from'), to: view.params.get('to') };
	/** @type {Row[]} */
	let rows = [];
	let after = view.params.get('after') ?? '';
	let busy = false;

	async function more() {
		if (busy) return;
		busy = true;
		try {
			for (const wanted = rows.length + 500; ; ) {
				/** @type {{messages: Row[], next?: string, reached: string}} */
				const page = await get('messages', { ...query, after, limit: 500 }, view.signal);
				[rows, after] = [rows.concat(page.messages), page.next ?? ''];
				patch(state, h('span', 'faint seen', t('{count} listed', { count: number(rows.length) })), h('span', 'spring'), download(url('export.pcapng', query), 'pcapng'));
				if (!after || rows.length >= wanted) break;
				list.show(rows, false, h('p', 'empty loading', t('Searched as far as {time}…', { time: dateTime(page.reached) })));
			}
			const onward = rows.length < mostRows ? button(t('More'), more) : h('a', { class: 'button', href: changed({ after, open: '' }) }, t('Next page'));
			list.show(rows, false, empty(after ? onward : rows.length ? t('That is all.') : t('No message matches in this time.')));
		} catch (error) {
			list.show(rows, false, [problem(error), !(error instanceof Failure && error.status === 400) && empty(button(t('Try again'), more))]);
		}
		busy = false;
	}
	const box = list.element;
	box.addEventListener('scroll', () => after && rows.length < mostRows && box.scrollHeight - box.scrollTop < 2 * box.clientHeight && more());
	list.show(rows, false, h('p', 'empty loading', t('Loading…')));
	more();
}

/** @param {View} view */
export function messages(view) {
	const filter = view.params.get('filter');
	const past = status.mode === 'view' || view.params.has('from') || view.params.has('to');
	const state = h('div', 'actions');
	let pause = () => {};
	const list = rowList(view.signal, (row) => {
		pause();
		list.mark(row.id ?? '');
		location.replace(changed({ open: row.id }));
	}, () => pause());
	view.onOpen(list.mark);
	const recent = iso(Math.floor(now() / 1000) * 1000 - (status.replay_ended ? 86400000 : 300000));
	fill(view.root,
		heading(t('Messages'), status.mode !== 'view' && switches([[t('Live'), href('messages', { filter }), !past], [t('Past'), href('messages', { filter, from: recent }), past]])),
		form((values) => go(href('messages', values)), filterBox('messages'), past && [time('from', t('From')), time('to', t('To'))], submit(t('Apply'))),
		h('div', 'split', h('section', 'card list', state, list.element), messagePanel(view)));
	if (past) browse(view, list, state);
	else pause = follow(view, list, state);
}
