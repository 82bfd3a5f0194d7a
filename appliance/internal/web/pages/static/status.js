// The status of whatever serves the pages, asked for once a second.
import { get, sleep } from './api.js';
import { ms } from './format.js';

/** @type {import('./types.js').Status} */
export let status = { name: 'siete', version: '', mode: '', clock: { now: new Date().toISOString(), trusted: true } };
/** When contact was lost, or 0. */
export let lostAt = 0;

export const changes = new EventTarget();

/** The probe's time, which on a replay or on files is that of the data. */
export const now = () => ms(status.clock.now);

/** Whether new data can still come. */
export const moving = () => status.mode !== 'view' || !status.records?.caught_up;

export async function watchStatus() {
	for (;;) {
		try {
			status = await get('status', { site: '' }, AbortSignal.timeout(8000));
			lostAt = 0;
		} catch {
			lostAt ||= Date.now();
		}
		changes.dispatchEvent(new Event('status'));
		await sleep(document.hidden ? 5000 : 1000);
	}
}
