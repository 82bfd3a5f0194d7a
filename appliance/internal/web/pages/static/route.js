// Every view is an address: #/page/id?key=value.

/** @typedef {Record<string, string | number | null | undefined>} Query */

export function current() {
	const [path, ...query] = location.hash.replace(/^#\/?/, '').split('?');
	const [page, id = ''] = path.split('/');
	return { path, page, id, params: new URLSearchParams(query.join('?')) };
}

/** @param {Query} values Empty ones are left out. */
export function queryOf(values) {
	const query = new URLSearchParams(Object.entries(values).filter(([, v]) => v != null && v !== '').map(([k, v]) => [k, String(v)])).toString();
	return query && `?${query}`;
}

/** On a collector, the site that is looked at. */
export const site = () => current().params.get('site') ?? '';

/** The address of a view, at the same site unless one is given. @param {string} path @param {Query} [query] */
export const href = (path, query = {}) => `#/${path}${queryOf({ ...query, site: query.site ?? site() })}`;

/** The address of this view with some values changed. @param {Query} changes */
export const changed = (changes) => href(current().path, { ...Object.fromEntries(current().params), ...changes });

/** Shows an address, and afresh if it is the one shown. @param {string} address */
export function go(address) {
	if (address === location.hash) dispatchEvent(new Event('refresh'));
	else location.hash = address;
}

/** Picks values of an address. @param {URLSearchParams} params @param {string[]} keys @returns {Query} */
export const pick = (params, ...keys) => Object.fromEntries(keys.map((key) => [key, params.get(key)]));
