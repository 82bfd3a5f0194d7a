import { queryOf, site } from './route.js';

/** A refusal by the probe. With status 0 it could not be reached. */
export class Failure extends Error {
	/** @param {string} message @param {number} status */
	constructor(message, status) {
		super(message);
		this.status = status;
	}
}

/** @param {string} path @param {import('./route.js').Query} [query] */
export const url = (path, query = {}) => new URL(`api/v1/${path}${queryOf({ ...query, site: query.site ?? site() })}`, location.origin + location.pathname).href;

/** @param {string} address @param {RequestInit} options */
async function request(address, options) {
	const answer = await fetch(address, options).catch((error) => {
		throw options.signal?.aborted ? error : new Failure('', 0);
	});
	if (answer.ok) return answer;
	const body = await answer.json().catch(() => ({}));
	throw new Failure(body.error ?? answer.statusText, answer.status);
}

/** What a collector has said of its latest answers to this page, by route. @type {Map<string, {missing: ?string, provisional: boolean}>} */
export const doubts = new Map();

/** @param {string} path @param {import('./route.js').Query} [query] @param {AbortSignal} [signal] @returns {Promise<any>} */
export async function get(path, query, signal) {
	const answer = await request(url(path, query), { signal });
	const body = await answer.json();
	const provisional = answer.headers.has('Siete-Provisional') || Object.values(body).flat().some((record) => record?.provisional);
	const missing = answer.headers.get('Siete-Missing');
	if (missing || provisional && path !== 'status') doubts.set(path, { missing, provisional });
	else doubts.delete(path);
	return body;
}

/** @param {string} method @param {string} path @param {object} [body] A file is sent as it is. @param {import('./route.js').Query} [query] @returns {Promise<any>} */
export const send = async (method, path, body, query) => (await request(url(path, query), { method, body: body instanceof Blob ? body : JSON.stringify(body) })).json();

/** @param {number} ms @param {AbortSignal} [signal] Ends it early. @returns {Promise<void>} */
export function sleep(ms, signal) {
	return new Promise((resolve) => {
		const done = () => {
			clearTimeout(timer);
			signal?.removeEventListener('abort', done);
			resolve();
		};
		const timer = setTimeout(done, ms);
		signal?.addEventListener('abort', done);
	});
}

/**
 * Reads a stream of JSON lines to its end. The probe sends something every second, so a longer silence is a broken connection.
 * @param {string} path @param {import('./route.js').Query} query @param {AbortSignal} signal @param {(items: any[]) => void} take
 */
export async function stream(path, query, signal, take) {
	const silence = new AbortController();
	const answer = await request(url(path, query), { signal: AbortSignal.any([signal, silence.signal]) });
	const reader = /** @type {ReadableStream} */ (answer.body).pipeThrough(new TextDecoderStream()).getReader();
	for (let rest = ''; ; ) {
		const timer = setTimeout(() => silence.abort(), 15000);
		const { value, done } = await reader.read().finally(() => clearTimeout(timer));
		if (done) return;
		const lines = (rest + value).split('\n');
		rest = lines.pop() ?? '';
		take(lines.filter(Boolean).map((line) => JSON.parse(line)));
	}
}
