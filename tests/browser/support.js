// Starts the real binary and a headless Chromium.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after } from "node:test";

import { chromium } from "playwright-core";

/** @typedef {import("node:test").TestContext} Test */
/** @typedef {import("playwright-core").Page} Page */

export const HOUR = 3_600_000;

export const MARKUP = `<img src=x onerror="alert(1)"><b>&amp;</b>`;

export const BINARY = resolve(process.env.LOADCAST_BIN ?? "../../target/debug/loadcast");

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? onPath("chromium"),
  args: [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ],
});
after(() => browser.close());

/** @param {string} name */
function onPath(name) {
  const found = (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
  assert.ok(found, `${name} is on PATH, or CHROMIUM names it`);
  return found;
}

/**
 * A folder that lasts as long as the test.
 * @param {Test} test
 */
export function scratch(test) {
  const folder = mkdtempSync(join(tmpdir(), "loadcast-"));
  test.after(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/**
 * Runs `loadcast serve` until the test ends. Given the folder and address of one that was killed,
 * it takes that one's place.
 * @param {Test} test
 * @param {{token?: string, settings?: string, folder?: string, listen?: string}} [options]
 */
export async function serve(test, { token, settings = "", folder, listen = "127.0.0.1:0" } = {}) {
  const kill = async () => void (child.kill("SIGKILL") && (await once(child, "exit")));
  // Before the folder's own hook, since hooks run in order.
  test.after(kill);
  folder ??= scratch(test);
  // Even an empty settings file hides any that the machine has.
  writeFileSync(join(folder, "loadcast.toml"), settings);
  const child = spawn(BINARY, ["serve", "--listen", listen], {
    cwd: folder,
    env: token ? { LOADCAST_ACCESS_ADMIN_TOKEN: token } : {},
    stdio: ["ignore", "pipe", "ignore"],
  });
  const { value: line } = await createInterface(child.stdout)[Symbol.asyncIterator]().next();
  assert.ok(line, "the daemon says where it listens");
  const url = line.slice(line.indexOf("http")).trim();

  /**
   * @param {string} method
   * @param {string} path
   * @param {string} [body]
   * @returns {Promise<any>}
   */
  async function call(method, path, body) {
    const headers = token ? { authorization: `Bearer ${token}` } : undefined;
    const response = await fetch(url + path, { method, body, headers });
    assert.ok(response.ok, `${method} ${path}: ${response.status}`);
    return response.json();
  }

  /**
   * Creates a site with six weeks of load.
   * @param {string} id
   * @param {object} [settings]
   * @param {number} [scale]
   */
  async function addSite(id, settings, scale = 1) {
    await call(
      "PUT",
      `/sites/${id}`,
      JSON.stringify({ timezone: "America/New_York", ...settings }),
    );
    await call("POST", `/readings?site=${id}`, history(scale));
  }

  return { url, folder, kill, call, addSite };
}

/**
 * Six weeks of made-up hourly load, which rises with the heat.
 * @param {number} [scale]
 * @param {number} [until] in milliseconds since 1970
 */
export function history(scale = 1, until = Date.now()) {
  const now = Math.floor(until / HOUR);
  const rows = ["timestamp,load,temperature"];
  for (let hour = now - 42 * 24; hour <= now; hour++) {
    /** @type {(period: number, phase: number) => number} */
    const wave = (period, phase) => Math.cos((2 * Math.PI * (hour - phase)) / period);
    const temperature = 25 + 4 * wave(24, 20) + 4 * wave(127, 0);
    const load = 2000 + 300 * wave(24, 21) + 50 * (temperature - 25) + 9 * wave(5.1, 0);
    rows.push(
      `${new Date(hour * HOUR).toISOString()},${(scale * load).toFixed(2)},${temperature.toFixed(1)}`,
    );
  }
  return rows.join("\n");
}

/**
 * Opens a page in a browser whose clock is far from any site's. The test fails on any error in the
 * console that it does not expect, and on any request to elsewhere.
 * @param {Test} test
 * @param {string} url
 * @param {{expected?: RegExp, width?: number, locale?: string}} [options]
 */
export async function open(test, url, { expected, width = 1280, locale } = {}) {
  const context = await browser.newContext({
    timezoneId: "Pacific/Auckland",
    locale,
    viewport: { width, height: 900 },
  });
  const page = await context.newPage();
  /** @type {string[]} */
  const faults = [];
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("request", (request) => {
    const target = new URL(request.url());
    if (target.host && target.host !== new URL(url).host) faults.push(`asked ${target}`);
  });
  test.after(async () => {
    await context.close();
    assert.deepEqual(
      faults.filter((fault) => !expected?.test(fault)),
      [],
    );
  });
  await page.clock.install();
  await page.goto(url);
  return page;
}

/**
 * Waits until an element has this text.
 * @param {Page} page
 * @param {string} selector
 * @param {string} text
 */
export function shows(page, selector, text) {
  return page.locator(selector).filter({ hasText: text }).first().waitFor();
}

/** @type {(page: Page, name: string) => Promise<void>} */
export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

/** @type {(page: Page, name: string) => Promise<void>} */
export const visit = async (page, name) => {
  await page.getByRole("navigation").getByRole("link", { name }).click();
  await shows(page, "nav [aria-current]", name);
};

/** @type {(page: Page, text: string) => Promise<void>} */
export const choose = (page, text) =>
  page.setInputFiles("#file", {
    name: "export.csv",
    mimeType: "text/csv",
    buffer: Buffer.from(text),
  });

/** @param {number} load */
export const whole = (load) => Math.round(load).toLocaleString("en-US");
