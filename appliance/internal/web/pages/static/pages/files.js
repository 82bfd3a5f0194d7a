import { get } from '../api.js';
import { fill } from '../dom.js';
import { dateTime, duration, ms, number } from '../format.js';
import { t } from '../i18n.js';
import { banner, card, facts, heading, link, live, table, tiles } from '../parts.js';
import { href } from '../route.js';
import { moving, now, status } from '../status.js';
import { ledgerCard } from './lines.js';

/** @param {import('../types.js').View} view */
export function files(view) {
	fill(view.root, heading(t('Files')), live(view.signal, 500, async () => {
		const start = status.start ?? status.clock.now;
		return [
			moving() && banner('info', t('The files are still being read…')),
			status.warnings?.map((text) => banner('warn', text)),
			tiles([[t('Messages'), link(href('messages'), number(status.messages))], [t('Length'), duration((now() - ms(start)) / 1000)],
				[t('Findings'), link(href('findings'), number((await get('findings', {}, view.signal)).length))], [t('Losses'), number(status.ledger?.losses)]]),
			card(status.files?.join(', '), facts([[t('First message'), dateTime(start)], [t('Last message'), dateTime(now())]]),
				table([[t('Link'), ([name]) => name], [t('Messages'), ([, count]) => number(count), 'number']], Object.entries(status.link_messages ?? {}))),
			status.ledger?.losses ? ledgerCard(status.ledger) : null,
		];
	}));
}
