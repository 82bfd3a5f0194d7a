// What the API answers, as far as the pages use it. The manual defines the keys.

/** @typedef {{trace: number, event: number}} Position */
/** @typedef {{name: string, line?: string, timeslot?: number, raised: boolean, text: string}} Alarm */
/** @typedef {{cause: string, line?: string, timeslot?: number, start: string, end: string, open?: boolean, count: number, messages?: number, text: string}} Loss */
/** @typedef {{losses: number, earlier: number, totals: Record<string, {losses: number, messages: number, seconds: number}>, entries: Loss[]}} Ledger */
/** @typedef {{name: string, timeslots: number[], bit_rate: number, state: string, msus: number, retransmissions: number, errored: number, load: number}} Link */
/** @typedef {{name: string, state: string, crc4: boolean, timeslots: string[], crc_errors: number, fas_errors: number, far_end_errors: number, alarms: Alarm[], links: Link[]}} Line */

/**
 * A probe's, a viewer's or a collector's. Each has only the keys that mean something for it.
 * @typedef {object} Status
 * @property {string} name
 * @property {string} version
 * @property {string} mode
 * @property {string} [health]
 * @property {number} [messages]
 * @property {number} [uptime_s]
 * @property {boolean} [replay_ended]
 * @property {Line[]} [lines]
 * @property {Alarm[]} [alarms]
 * @property {Ledger} [ledger]
 * @property {{traces: number, trace_bytes: number, free_bytes: number, total_bytes: number, oldest: ?string, error?: string}} [disk]
 * @property {{now: string, trusted: boolean}} clock
 * @property {{board: string, simulated: boolean, running: boolean, restarts: number, ring_fill: number, error?: string, slack: {deadline_s: number, least_s: number, counts: number[], missed: number}}} [capture]
 * @property {{caught_up: boolean, damaged_files: number, migrated?: number, error?: string}} [records]
 * @property {Finding[]} [findings]
 * @property {string} [settings_error]
 * @property {{site: string, connected: boolean, complete: ?string, error?: string}} [forward]
 * @property {string[]} [files]
 * @property {string} [start]
 * @property {boolean} [reading]
 * @property {Record<string, number>} [link_messages]
 * @property {string[]} [warnings]
 */

/** @typedef {{id?: string, time: string, link?: string, direction?: string, from?: string, to?: string, protocol?: string, summary?: string, malformed?: boolean, loss?: Loss, alarm?: Alarm, gap?: string}} Row */
/** @typedef {{depth: number, title: string, text?: string, field?: string, value?: string, buffer: number, offset: number, size: number, masks?: number[], broken?: boolean}} TreeNode */
/** @typedef {Row & {octets: string[], tree: TreeNode[]}} Detail */
/** @typedef {{time: string, type: string, from: string, to: string, position?: Position, site?: string}} Arrow */

/**
 * @typedef {{id: string, site?: string, protocol: string, from: string, to: string, route: string, cic: number, direction: string,
 *   calling: string, called: string, start: string, start_seen: boolean, end_seen: boolean, ended_by?: string, touched_by_loss: boolean,
 *   answered: boolean, suspended?: boolean, iam_to_acm_s: ?number, iam_to_anm_s: ?number, iam_to_rel_s: ?number, post_dial_s: ?number, ring_s: ?number,
 *   talk_s: ?number, held_s: number, cause: ?number, cause_text?: string, cause_location?: string, released_by?: string,
 *   previous_leg?: {id: string, called: string}, plan?: {verdict: string, real?: string, service?: string}, session?: string,
 *   messages?: {time: string, type: string, forward: boolean, position?: Position}[]}} Call
 */

/**
 * @typedef {{id: string, site?: string, scenario: string, partly_seen: boolean, unseen?: string[], touched_by_loss: boolean, open?: boolean, start: string,
 *   direction?: string, min?: string, imsi?: string, mdn?: string, calling?: string, called?: string, billing_id?: string, switch: string, scp?: string,
 *   cell?: number, talk_s: ?number, closed_by?: string, faults?: string[], legs?: {call: string, role: string, route: string, cic: number}[], messages: ?Arrow[]}} Session
 */

/**
 * @typedef {{id: string, site?: string, application: string, operation: string, from: string, to: string, start: string, outcome: string, error?: string,
 *   response_s: ?number, min?: string, imsi?: string, number?: string, calling?: string, called?: string, messages: Arrow[]}} Transaction
 */

/**
 * @typedef {{id: string, site?: string, rule: string, title: string, severity: string, where: string, subjects?: string[], area: string, side: string, sign: string,
 *   advice: string, raised: string, last_seen: string, cleared: ?string, count: number, calls?: Call[], sessions?: Session[]}} Finding
 */

/**
 * @typedef {{name: string, attempts: number, answered: number, unanswered: number, failed: number, open: number, touched_by_loss: number, asr: number, ner: number,
 *   mean_talk_s: ?number, post_dial_p50_s: ?number, occupancy_s: number, erlangs: number, busy_hour: ?string, busy_hour_erlangs: number, circuits_needed: number,
 *   causes: {cause: number, text: string, calls: number, not_answered: number}[]}} Figures
 */
/** @typedef {{from: ?string, to: ?string, total: Figures, completion: Figures[], groups: Figures[]}} Report */

/**
 * What a page is given.
 * @typedef {object} View
 * @property {HTMLElement} root
 * @property {string} id What follows the page's name in the address.
 * @property {URLSearchParams} params
 * @property {AbortSignal} signal Ends when the page is left.
 * @property {(show: (id: string, site: string) => void) => void} onOpen Has show called, now and later, with the message that the address opens.
 */

export {};
