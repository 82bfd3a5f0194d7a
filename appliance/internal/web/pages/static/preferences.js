// What a browser remembers of its user: language, theme and time zone.

/** @param {string} name */
export function preference(name) {
	try {
		return localStorage.getItem(name) ?? '';
	} catch {
		return ''; // storage is turned off
	}
}

/** @param {string} name @param {string} value */
export function prefer(name, value) {
	try {
		localStorage.setItem(name, value);
	} catch {
		// It holds for no longer than the page, then.
	}
}
