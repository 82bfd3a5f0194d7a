import { get, send } from '../api.js';
import { chart } from '../chart.js';
import { fill, h } from '../dom.js';
import { dateTime, duration, iso, ms, number, percent, size, zone } from '../format.js';
import { said, sentence, t, word } from '../i18n.js';
import { attempt, badge, banner, bar, button, card, empty, facts, heading, link, live, switches, table } from '../parts.js';
import { changed, href, site } from '../route.js';
import { status } from '../status.js';

/** @typedef {import('../types.js').Status} Status */

/** @param {string} health */
export function healthBadge(health) {
	const [tone, text] = { good: ['good', t('Good')], troubled: ['warn', t('Troubled')], 'no-line': ['bad', t('No line')], down: ['bad', t('Down')] }[health] ?? ['plain', word(health)];
	return badge(tone, text);
}

/** @param {{line?: string, timeslot?: number}} where */
export const place = ({ line, timeslot }) => (!line ? t('Both lines') : timeslot ? t('Line {line}, timeslot {timeslot}', { line, timeslot }) : t('Line {line}', { line }));

/** @param {Status} s */
function verdict(s) {
	const links = (s.lines ?? []).flatMap((l) => l.links);
	const failure = s.capture?.error || s.disk?.error;
	if (failure || s.health === 'down') return banner('bad verdict', h('b', null, t('Nothing is being recorded.')), ' ', sentence(said(failure ?? '')));
	if (s.replay_ended) return banner('info verdict', h('b', null, t('The replay has ended.')), ' ', t('{count} messages were recorded.', { count: number(s.messages) }));
	if (s.alarms?.length) return s.alarms.map((a) => banner('bad verdict alarm', h('b', null, place(a), ': '), sentence(said(a.text)), '.'));
	if (s.health === 'no-line') return banner('bad verdict', h('b', null, t('Neither line has frames.')), ' ', t('Check the tap and its cables.'));
	if (!links.length) return banner('warn verdict', h('b', null, t('No signalling has been found.')), ' ', t('The lines are good. Is this the E1 that carries the link?'));
	return banner('good verdict', h('b', null, t('The tap is good.')), ' ', t('{count} messages recorded in {time}.', { count: number(s.messages), time: duration(s.uptime_s) }));
}

/** @param {import('../types.js').Line} l */
function lineCard(l) {
	const uses = [...new Set(l.timeslots)];
	return card([t('Line {line}', { line: l.name }), h('span', 'faint', l.name === 'A' ? t('sent') : t('received')), h('span', 'spring'),
		l.crc4 && badge('plain', 'CRC-4'), badge(l.state === 'aligned' ? 'good' : 'bad', word(l.state))],
	h('ol', { class: 'slots', 'aria-label': t('Timeslots') }, l.timeslots.map((use, n) => h('li', { class: use, title: `${n}: ${word(use)}`, 'aria-label': `${n}: ${word(use)}` }, n))),
	h('p', 'legend', uses.sort().map((use) => h('span', null, h('i', use), word(use)))),
	l.links.length ? table([
		[t('Link'), (k) => link(href('messages', { filter: `siete.line == "${l.name}" && siete.timeslot == ${k.timeslots[0]}` }), k.name), 'nowrap'],
		[t('State'), (k) => badge(k.state === 'in-service' ? 'good' : 'warn', word(k.state))],
		[t('Load'), (k) => [bar(k.load, k.load > 0.4 ? 'warn' : ''), number(k.load, 3)], 'number'],
		[t('Messages'), (k) => number(k.msus), 'number wide'],
		[t('Sent again'), (k) => number(k.retransmissions), 'number wide'],
		[t('Errored'), (k) => number(k.errored), 'number'],
	], l.links, (k) => k.name) : empty(t('No signalling link on this line.')),
	facts([[t('CRC-4 errors'), l.crc4 && number(l.crc_errors)], [t('Far-end errors'), l.crc4 && number(l.far_end_errors)], [t('Framing errors'), number(l.fas_errors)]]));
}

/** @param {import('../types.js').Ledger} ledger */
export function ledgerCard(ledger) {
	const latest = (ledger.entries ?? []).slice(-12).reverse();
	return card([t('Loss ledger'), h('span', 'spring'), Object.entries(ledger.totals ?? {}).map(([cause, total]) => total.losses > 0 && badge('plain', `${word(cause)} × ${number(total.losses)}`))],
		!latest.length ? empty(t('Nothing has been lost.')) : table([
			[t('Start'), (l) => link(href('messages', { from: iso(ms(l.start) - 2000) }), dateTime(l.start)), 'time'],
			[t('Length'), (l) => (l.open ? badge('bad', t('Going on')) : duration((ms(l.end) - ms(l.start)) / 1000)), 'number'],
			[t('Where'), place, 'nowrap wide'],
			[t('What happened'), (l) => sentence(said(l.text))],
			[t('Known lost'), (l) => number(l.messages), 'number wide'],
		], latest), ledger.losses > latest.length && h('p', 'faint', t('The latest {shown} of {count}. The traces have them all.', { shown: latest.length, count: number(ledger.losses) })));
}

/** @param {NonNullable<Status['capture']>} c */
function captureCard(c) {
	const most = Math.log1p(Math.max(1, ...c.slack.counts));
	return card(t('Slack against the deadline'),
		h('div', { class: 'histogram', role: 'img', 'aria-label': t('Slack against the deadline') },
			c.slack.counts.map((count, i) => h('i', { '--share': (Math.log1p(count) / most).toFixed(3), class: i < 4 ? 'warn' : null, title: number(count) }))),
		h('p', 'scale faint', h('span', null, t('None left')), h('span', null, duration(c.slack.deadline_s))),
		facts([[t('Least'), duration(Math.max(0, c.slack.least_s))], [t('Missed'), number(c.slack.missed)], [t('Ring in use'), percent(100 * c.ring_fill)],
			[t('Restarts'), number(c.restarts)], [t('Board'), c.simulated ? t('{board}, simulated', { board: c.board }) : c.board]]));
}

/** @param {NonNullable<Status['disk']>} d */
function diskCard(d) {
	const used = d.total_bytes ? 1 - d.free_bytes / d.total_bytes : 0;
	return card(t('Disk'), h('p', 'figure', size(d.free_bytes), ' ', h('small', 'faint', t('free'))), bar(used, used > 0.95 ? 'full warn' : 'full'),
		facts([[t('Traces'), link(href('traces'), `${number(d.traces)} · ${size(d.trace_bytes)}`)], [t('Oldest'), d.oldest && dateTime(d.oldest)]]));
}

/** @param {Status} s @param {HTMLElement} outcome */
function clockCard(s, outcome) {
	const set = () => attempt(outcome, async () => (await send('PUT', 'clock', { time: iso(Date.now()) })) && banner('good', t('The clock is set.')));
	return card([t('Clock'), h('span', 'spring'), badge(s.clock.trusted ? 'good' : 'warn', s.clock.trusted ? t('Trusted') : t('Not set'))],
		h('p', 'figure', dateTime(s.clock.now), ' ', h('small', 'faint', zone())),
		facts([[t('Running for'), duration(s.uptime_s)], [t('Version'), s.version]]),
		!s.clock.trusted && !site() && h('div', 'actions', button(t('Set it to this browser’s time'), set)));
}

/** @param {import('../types.js').View} view */
function history(view) {
	const minutes = Number(view.params.get('minutes')) || 10;
	const load = chart(t('Load of the busiest link, erlang'), view.signal, { decimals: 3, least: 0.05 });
	const errors = chart(t('Errored units and CRC-4 errors'), view.signal, { least: 4 });
	const spans = live(view.signal, 2000, async () => {
		/** @type {{time: string, lines: {load: number, errored: number, crc_errors: number}[]}[]} */
		const samples = await get('history', { minutes }, view.signal);
		const times = samples.map((s) => ms(s.time));
		const labels = ['A', 'B'].map((line) => t('Line {line}', { line }));
		load.show(times, labels.map((label, i) => ({ label, values: samples.map((s) => s.lines[i].load) })));
		errors.show(times, labels.map((label, i) => ({ label, values: samples.map((s) => s.lines[i].errored + s.lines[i].crc_errors) })));
		return switches([10, 60, 1440].map((n) => [n < 60 ? `${n} min` : `${n / 60} h`, changed({ minutes: n }), n === minutes]));
	});
	return [h('div', 'heading', h('h2', null, t('Over time')), spans), h('div', 'columns', load.element, errors.element)];
}

/** @param {import('../types.js').View} view */
export function lines(view) {
	const outcome = h('div');
	const read = async () => /** @type {Status} */ (site() ? await get('status', {}, view.signal) : status);
	fill(view.root, heading(t('Lines')), live(view.signal, site() ? 2000 : 500, async () => {
		/** @type {import('./fleet.js').Site | undefined} */
		const seen = site() ? (await get('sites', { site: '' }, view.signal)).find((/** @type {{name: string}} */ o) => o.name === site()) : undefined;
		if (seen && !seen.last_contact) return banner('bad verdict', t('This probe has not reported yet.'));
		const s = await read();
		const stale = seen && !seen.connected && banner('bad verdict', t('No contact with this probe since {time}. This is how it stood then.', { time: dateTime(seen.last_contact ?? 0) }));
		const unsent = !site() && s.forward && (!s.forward.connected || s.forward.error) && banner('warn', t('Traces are not reaching the collector. They are kept here meanwhile.'), ' ', s.forward.error);
		return [stale || verdict(s), unsent, h('div', 'columns', s.lines?.map(lineCard))];
	}), !site() && history(view), live(view.signal, site() ? 5000 : 1000, async () => {
		const s = await read().catch(() => null); // the part above says why
		return s && [s.ledger && ledgerCard(s.ledger), h('div', 'columns three', s.capture && captureCard(s.capture), s.disk && diskCard(s.disk), clockCard(s, outcome))];
	}), outcome);
}
