// What an operator does on the page, for the tests of the morning's tasks.

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

import { HOUR, press, shows } from "./support.js";

/** @typedef {import("playwright-core").Page} Page */

/**
 * A zone with a fixed offset, whose clock shows about noon now. No day ends during a test there.
 * @returns {{timezone: string, day: (ahead: number) => string}}
 */
export function zoneAtNoon() {
  const now = Date.now();
  const east = 12 - new Date(now).getUTCHours();
  return {
    // These names have the sign the other way round.
    timezone: `Etc/GMT${east > 0 ? "-" : "+"}${Math.abs(east)}`,
    day: (ahead) => new Date(now + (east + 24 * ahead) * HOUR).toISOString().slice(0, 10),
  };
}

/**
 * A server on loopback that keeps what it is sent, until the test ends.
 * @param {import("node:test").TestContext} test
 * @param {number} status of its answers
 */
export async function receiver(test, status) {
  /** @type {{path: string, body: string}[]} */
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push({ path: request.url ?? "", body: await text(request) });
    response.writeHead(status, { connection: "close" }).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  test.after(() => server.close());
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { url: `http://127.0.0.1:${port}`, requests, server };
}

/**
 * Fills in the form of the Adjust view, without sending it.
 * @param {Page} page
 * @param {Record<"kind" | "from" | "to" | "change" | "amount" | "reason", string>} adjustment
 */
export async function describe(page, { kind, from, to, change, amount, reason }) {
  await page.getByRole("radio", { name: new RegExp(`^${kind}`) }).check();
  await page.getByLabel("From", { exact: true }).fill(from);
  await page.getByLabel("Until").fill(to);
  await page.locator("#adjust-way").selectOption({ label: change });
  await page.getByLabel("Amount").fill(amount);
  await page.getByLabel("Reason").fill(reason);
}

/**
 * @param {Page} page
 * @param {Parameters<typeof describe>[1]} adjustment
 */
export async function adjust(page, adjustment) {
  await describe(page, adjustment);
  await press(page, "Adjust the forecast");
  await shows(page, "[aria-label='Adjustments'] td", adjustment.reason);
}

/**
 * @param {Page} page
 * @param {string} rows
 */
export async function paste(page, rows) {
  await page.getByLabel("Paste from a spreadsheet").fill(rows);
  await press(page, "Read the rows");
}

/**
 * Presses a button that copies, and returns what pasting then gives, by row and cell.
 * @param {Page} page
 * @param {string} button
 */
export async function copied(page, button) {
  await page
    .locator("[aria-label='The hours'] [role=status]")
    .evaluate((said) => said.replaceChildren());
  await press(page, button);
  await shows(page, "[role=status]", "Copied");
  const sheet = await page.evaluateHandle(() =>
    document.body.appendChild(document.createElement("textarea")),
  );
  await sheet.press("ControlOrMeta+V");
  const pasted = await sheet.inputValue();
  await sheet.evaluate((element) => element.remove());
  return cells(pasted, "\t");
}

/** @param {Page} page */
export async function downloaded(page) {
  const saving = page.waitForEvent("download");
  await press(page, "Download CSV");
  return readFileSync(await (await saving).path(), "utf8");
}

/**
 * @param {string} lines with no separator inside a cell
 * @param {string} separator
 */
export const cells = (lines, separator) =>
  lines
    .replace(/\n$/, "")
    .split("\n")
    .map((line) => line.split(separator));

/**
 * The text of a table's column.
 * @param {Page} page
 * @param {string} table its label
 * @param {string} name
 */
export async function column(page, table, name) {
  const within = page.getByRole("group", { name: table, exact: true });
  await within.getByRole("columnheader", { name, exact: true }).waitFor();
  // A unit is joined to its figure by a space that does not break.
  const names = await within.locator("th").allTextContents();
  const place = names.map((one) => one.replace(/\s/g, " ")).indexOf(name) + 1;
  return within.locator(`td:nth-child(${place})`).allTextContents();
}
