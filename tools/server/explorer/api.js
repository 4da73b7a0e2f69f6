// Calls to the server. openapi.json describes the answers in full.

import { token } from "./token.js";

/**
 * @typedef {{node: string, title?: string}} Named
 * @typedef {Named & {score: number}} Match
 * @typedef {Named & {in_edges: number, attributes?: Record<string, string | string[] | number | boolean>}} Found
 * @typedef {{at: string, normalised: number}} Moment
 * @typedef {{source: string, source_title?: string, target: string, target_title?: string, weight: number}} Edge
 * @typedef {{ancestor: string, title?: string, share: number, path_to_a: Named[], path_to_b: Named[]}} Share
 * @typedef {{item: string, title?: string, score: number, share: number}} Reason
 * @typedef {{a: string, b: string, a_title?: string, b_title?: string, old: number, new: number}} Move
 * @typedef {{moves: Move[], pairs: number, nodes: number, min: number, complete: boolean}} Moves
 *
 * @typedef {object} Stats
 * @property {number} nodes
 * @property {number} edges
 * @property {number} bytes
 * @property {number} commit
 * @property {number} damping
 * @property {number} tolerance
 * @property {number} queued
 * @property {number} seconds_behind
 * @property {number | null} watched
 * @property {string} measure
 * @property {string} ranking
 * @property {string} repeats
 * @property {string | null} window
 * @property {string | null} half_life
 * @property {string | null} clock
 * @property {string | null} queue_stopped
 * @property {string | null} weight_column
 * @property {string | null} history
 * @property {Record<string, number> | null} attributes
 * @property {boolean} bipartite
 * @property {boolean} undirected
 * @property {boolean} read_only
 *
 * @typedef {object} Answers
 * @property {{matches: Match[]}} similar
 * @property {{matches: Match[]}} recommend
 * @property {{score: number}} score
 * @property {{shares: Share[] | Reason[], count: number, total: number, direct?: {count: number, total: number, shares: (Named & {share: number})[]}}} explain
 * @property {{history: Moment[]}} history
 * @property {{nodes: Found[]}} nodes
 * @property {{edges: Edge[], count: number, newest_first: boolean}} edges
 * @property {Stats} stats
 */

/** The store's figures come at once, so a longer wait for them is a hang. */
const PATIENCE_MS = 5000;

/** An error with the server's word for its kind, or `unreachable`. */
export class Refusal extends Error {
  /**
   * @param {string} cause
   * @param {string} kind
   */
  constructor(cause, kind) {
    super(cause);
    this.kind = kind;
  }
}

let view = new AbortController();

/** Drops the calls of the view that is left, which stops their work on the server too. */
export function leaveView() {
  view.abort();
  view = new AbortController();
}

/**
 * @template {keyof (Answers & {"what-if": Moves})} Route
 * @param {Route} route
 * @param {object} fields
 * @param {AbortSignal[]} limits
 * @returns {Promise<(Answers & {"what-if": Moves})[Route]>}
 */
export async function ask(route, fields, ...limits) {
  let response, answer;
  try {
    response = await fetch(`v1/${route}`, {
      method: "POST",
      headers: {
        "Content-Type": "application/json",
        ...(token() && { Authorization: `Bearer ${token()}` }),
      },
      body: JSON.stringify(fields),
      signal: AbortSignal.any([view.signal, ...limits]),
    });
    answer = await response.json();
  } catch {
    throw new Refusal("the server did not answer", "unreachable");
  }
  if (!response.ok) throw new Refusal(answer.error, answer.kind);
  return answer;
}

/** The store's figures, without the count of scores, which would read them all. */
export function stats() {
  return ask("stats", { count_scores: false }, AbortSignal.timeout(PATIENCE_MS));
}
