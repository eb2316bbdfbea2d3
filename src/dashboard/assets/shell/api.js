// Calls to the daemon's public API. Paths are relative, so the page also works under a proxy's prefix.

import { el } from "../lib/dom.js";

const TOKEN = "loadcast-token";
const READ_TIMEOUT_MS = 20_000;

/** @typedef {Record<string, string | string[] | number | boolean | null | undefined>} Query */

/** The daemon's refusal of a request. */
export class Problem extends Error {
  /**
   * @param {number} status
   * @param {import("../types.js").ProblemBody} body
   */
  constructor(status, body) {
    super(body.detail);
    this.status = status;
    this.body = body;
  }
}

/** No answer came from the daemon. */
export class Unreachable extends Error {
  constructor() {
    super("the daemon did not answer; check that it is running, and try again");
  }
}

export const token = {
  get: () => sessionStorage.getItem(TOKEN) ?? localStorage.getItem(TOKEN),
  /**
   * @param {string} value
   * @param {boolean} lasting whether it outlives the tab
   */
  set(value, lasting) {
    token.forget();
    (lasting ? localStorage : sessionStorage).setItem(TOKEN, value);
  },
  forget() {
    sessionStorage.removeItem(TOKEN);
    localStorage.removeItem(TOKEN);
  },
};

/**
 * @template {keyof import("../types.js").Answers} Path
 * @param {Path} path
 * @param {Query} [query]
 * @returns {Promise<import("../types.js").Answers[Path]>}
 */
export async function get(path, query = {}) {
  const body = await call(path, query, { signal: AbortSignal.timeout(READ_TIMEOUT_MS) });
  return JSON.parse(await body.text());
}

/**
 * @param {"POST" | "PUT" | "DELETE"} method
 * @param {string} path
 * @param {Query} query
 * @param {Blob | object} [content] a file, or what to send as JSON
 * @returns {Promise<unknown>}
 */
export async function send(method, path, query, content) {
  const json = () => new Blob([JSON.stringify(content)], { type: "application/json" });
  // A slice has no type. A browser's guess at a file's type is often wrong, and the reader needs none.
  const body = content instanceof Blob ? content.slice() : content && json();
  const text = await (await call(path, query, { method, body })).text();
  return text ? JSON.parse(text) : null;
}

/**
 * Saves a list as a CSV file. A plain link could not carry the token.
 * @param {string} path
 * @param {Query} query
 * @param {string} name
 */
export async function download(path, query, name) {
  save(await call(path, { ...query, format: "csv" }, {}), name);
}

/**
 * @param {Blob} content
 * @param {string} name of the file
 */
export function save(content, name) {
  const href = URL.createObjectURL(content);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * A query string without the values that are absent. A list repeats its name.
 * @param {Query} query
 */
export function encode(query) {
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values].flat().map((value) => [name, String(value ?? "")]),
  );
  return String(new URLSearchParams(pairs.filter(([, value]) => value !== "")));
}

/**
 * @param {string} path
 * @param {Query} query
 * @param {RequestInit} request
 */
async function call(path, query, request) {
  const secret = token.get();
  const headers = new Headers({ "X-Requested-With": "loadcast" });
  if (secret) headers.set("Authorization", `Bearer ${secret}`);
  let response, body;
  try {
    response = await fetch(`./${path}?${encode(query)}`, { ...request, headers });
    body = await response.blob();
  } catch {
    throw new Unreachable();
  }
  if (response.ok) return body;
  // Any other error comes from a proxy that stands in for the daemon.
  if (!body.type.includes("problem+json")) throw new Unreachable();
  throw new Problem(response.status, JSON.parse(await body.text()));
}
