import { get, url } from '../api.js';
import { fill, h } from '../dom.js';
import { filterBox } from '../filterbox.js';
import { dateTime, iso, number, size } from '../format.js';
import { form, submit, time } from '../forms.js';
import { t } from '../i18n.js';
import { attempt, badge, banner, card, command, empty, heading, link, live, table } from '../parts.js';
import { changed, href } from '../route.js';
import { now, status } from '../status.js';

/** @typedef {{name: string, size: number, start: string, end: string, open: boolean, clock_trusted: boolean}} Trace */

const perPage = 100;

function wireshark() {
	const secure = location.protocol === 'https:';
	return card(t('Live in Wireshark'), command(`curl -sN${secure ? 'k -u siete' : ''} "${url('live.pcapng')}" | wireshark -k -i -`),
		secure && h('p', 'faint', t('curl asks for the password.')));
}

function exporter() {
	const outcome = h('div');
	return card(t('Export a slice'), form((values) => attempt(outcome, async () => {
		if (values.from && values.to && values.to < values.from) return banner('bad', t('The end lies before the start.'));
		h('a', { href: url('export.pcapng', values), download: true }).click();
		return null;
	}), time('from', t('From'), status.start ?? iso(now() - 900000)), time('to', t('To')), filterBox('messages'), submit('↓ pcapng')), outcome);
}

/** @param {import('../types.js').View} view */
export function traces(view) {
	const skip = Math.max(0, Number(view.params.get('skip')) || 0);
	fill(view.root, heading(t('Traces')), status.mode !== 'view' && wireshark(), exporter(), live(view.signal, 5000, async () => {
		const all = /** @type {Trace[]} */ (await get('traces', {}, view.signal)).reverse();
		return card([t('Files'), h('span', 'faint', `${number(all.length)} · ${size(all.reduce((sum, f) => sum + f.size, 0))}`)], !all.length ? empty(t('No trace has been written yet.')) : table([
			[t('Name'), (f) => [h('a', { href: url(`traces/${encodeURIComponent(f.name)}`), download: true }, f.name), ' ', f.open && badge('info', t('Being written')),
				!f.clock_trusted && badge('warn', t('Clock not set'))], 'breaks'],
			[t('From'), (f) => link(href('messages', { from: f.start }), dateTime(f.start)), 'time wide'], [t('To'), (f) => dateTime(f.end), 'time wide'], [t('Size'), (f) => size(f.size), 'number'],
		], all.slice(skip, skip + perPage), (f) => f.name), h('div', 'actions', skip > 0 && h('a', { class: 'button', href: changed({ skip: '' }) }, t('Newest')),
			all.length > skip + perPage && h('a', { class: 'button', href: changed({ skip: skip + perPage }) }, t('Older'), ' →')));
	}));
}
