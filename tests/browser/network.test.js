// A network of sites: the overview, and totals. One daemon serves every step.

import assert from "node:assert/strict";
import { test } from "node:test";

import { cells, column, downloaded, zoneAtNoon } from "./operator.js";
import { MARKUP, open, press, serve, shows, visit, whole } from "./support.js";

/** @typedef {import("playwright-core").Page} Page */

const MANY_SITES = 2000;
const MANY_PARTS = 300;
const PAGE_ROWS = 50;

/** @param {Page} page */
const names = (page) => page.locator("td[data-key=site] a").allTextContents();

/** @type {(page: Page, name: string) => Promise<string | null>} */
const order = (page, name) =>
  page.getByRole("columnheader", { name, exact: true }).getAttribute("aria-sort");

/** @type {(page: Page, name: string) => Promise<void>} */
const follow = (page, name) => page.getByRole("link", { name, exact: true }).click();

/** @type {(page: Page, id: string) => import("playwright-core").Locator} */
const partBox = (page, id) => page.locator(".boxes label", { hasText: id }).locator("input");

/** @param {Page} page */
async function assertFitsPhone(page) {
  await page.setViewportSize({ width: 360, height: 800 });
  await page.waitForFunction(() => document.documentElement.scrollWidth === 360);
  const list = page.locator(".listing .scroll");
  assert.ok(await list.evaluate((frame) => frame.scrollWidth <= frame.clientWidth));
  await page.setViewportSize({ width: 1280, height: 900 });
}

test("a network of sites", async (t) => {
  const { timezone } = zoneAtNoon();
  const daemon = await serve(t);
  await daemon.addSite("east", { timezone, label: MARKUP });
  await daemon.call(
    "POST",
    "/readings?site=airport",
    `time,temperature\n${new Date().toISOString()},9`,
  );
  const page = await open(t, daemon.url, { expected: /status of 400/ });
  /** @type {(id: string, settings: object) => Promise<unknown>} */
  const change = (id, settings) => daemon.call("PUT", `/sites/${id}`, JSON.stringify(settings));

  await t.test("the overview is the first screen from the second site with load on", async () => {
    await page.locator("#peak").waitFor();
    assert.ok(await page.locator("#all-sites").isHidden());
    await daemon.addSite("west", { timezone, upper_limit: 100 }, 3);
    const { peak } = await daemon.call("GET", "/forecast?site=west");
    await page.goto(`${daemon.url}/?view=hours`);
    await shows(page, "nav [aria-current]", "Hours");

    await page.goto(daemon.url);
    await shows(page, ".heading", "3 sites. 1 needs attention.");
    assert.deepEqual(await names(page), ["west", "airport", MARKUP]);
    await shows(page, "tbody tr", "west! Limit at risk");
    assert.ok((await column(page, "Sites", "Peak tomorrow"))[0].startsWith(whole(peak.value)));
    assert.equal(cells(await downloaded(page), ",")[1][0], "west");
    await assertFitsPhone(page);
  });

  await t.test("it sorts by keyboard, filters, and leads to a site and back", async () => {
    await page.locator("#sort-tomorrow").focus();
    await page.keyboard.press("Enter");
    assert.equal(await order(page, "Peak tomorrow"), "descending");
    assert.deepEqual(await names(page), ["west", MARKUP, "airport"]);
    await page.keyboard.press("Space");
    assert.equal(await order(page, "Peak tomorrow"), "ascending");
    assert.equal(await order(page, "State"), null);
    assert.deepEqual(await names(page), [MARKUP, "west", "airport"]);

    await page.getByLabel("Filter the sites").fill("LIMIT");
    assert.deepEqual(await names(page), ["west"]);
    await page.locator("td[data-key=tomorrow] a").click();
    await shows(page, "nav [aria-current]", "Hours");
    await shows(page, "#site", "west");
    await page.goBack();
    await shows(page, ".listing", "1 of 3");
    assert.equal(await order(page, "Peak tomorrow"), "ascending");
    await follow(page, "west");
    await follow(page, "All sites");
    await shows(page, ".listing", "3 of 3");
  });

  await t.test("it refreshes itself while its filter is being typed", async () => {
    await page.getByLabel("Filter the sites").fill("wst");
    for (const key of ["ArrowLeft", "ArrowLeft"]) await page.keyboard.press(key);
    await change("west", { upper_limit: null });
    await daemon.call("GET", "/forecast?site=west");
    await page.clock.fastForward("00:31");
    await shows(page, ".heading", "None needs attention");
    await page.keyboard.type("e");
    assert.deepEqual(await names(page), ["west"]);
  });

  await t.test("a total is made from the sites that were found, and shows its parts", async () => {
    await change("coast", { unit: "kW" });
    await page.getByLabel("Filter the sites").fill("st");
    await press(page, "Add a total");
    await page.getByLabel("Id in the API").fill("all");
    await press(page, "Choose all found");
    await shows(page, ".parts", "3 parts chosen");
    await press(page, "Make the total");
    await shows(page, "[role=alert]", "must have one unit");
    await partBox(page, "coast").uncheck();
    await press(page, "Make the total");
    await shows(page, ".notice", "It adds up 2 sites");

    const { parts } = await daemon.call("GET", "/forecast?site=all");
    await page.reload();
    await shows(page, "[aria-label='Parts'] td", "west");
    assert.deepEqual(await names(page), ["west", MARKUP]);
    const west = parts.find((/** @type {{site: string}} */ { site }) => site === "west");
    assert.equal((await column(page, "Parts", "Peak"))[0], whole(west.peak));
    assert.equal((await column(page, "Parts", "Average"))[0], whole(west.average));
    const shares = await column(page, "Parts", "Share");
    assert.deepEqual(shares.map(parseFloat).map(Math.round), [75, 25]);
    await assertFitsPhone(page);
    for (const name of await page.locator("nav a").allTextContents()) {
      await visit(page, name);
      assert.equal(await page.locator(".notice.error, img[onerror]").count(), 0, name);
      assert.doesNotMatch(await page.locator("main").innerText(), /Add a file/, name);
    }
  });

  await t.test("thousands of sites and hundreds of parts are drawn a page at a time", async () => {
    const ids = Array.from({ length: MANY_SITES }, (_, n) => `feeder-${n + 1}`);
    const [sites, rows, day] = await Promise.all(
      ["/sites", "/overview?site=west", "/forecast?site=all"].map((path) =>
        daemon.call("GET", path),
      ),
    );
    const answers = {
      "/sites": [...sites, ...ids.map((id) => ({ ...sites.at(-1), id }))],
      "/overview": ids.map((site, load) => ({ ...rows[0], site, load })),
      "/forecast": {
        ...day,
        parts: ids.slice(0, MANY_PARTS).map((site) => ({ ...day.parts[0], site })),
      },
    };
    for (const [path, json] of Object.entries(answers))
      await page.route(
        ({ pathname }) => pathname === path,
        (route) => route.fulfill({ json }),
      );
    await follow(page, "All sites");
    await shows(page, ".listing", "1 to 50 of 2,000");
    await press(page, "Latest load");
    await press(page, "Next page");
    assert.deepEqual(await names(page), ids.toReversed().slice(PAGE_ROWS, 2 * PAGE_ROWS));
    await press(page, "Show the next rows");
    await shows(page, ".listing", "101 to 150 of 2,000");
    await page.getByLabel("Filter the sites").fill("feeder-1234");
    assert.deepEqual(await names(page), ["feeder-1234"]);

    await page.locator("#site").click();
    await shows(page, "dialog", "200 of 2,005 shown");
    await page.keyboard.type("all");
    await page.keyboard.press("Enter");
    await shows(page, ".listing", "1 to 50 of 300");
    assert.equal((await names(page)).length, PAGE_ROWS);
    await page.unrouteAll();
  });

  await t.test("a deleted part is warned of until the parts are saved", async () => {
    await fetch(`${daemon.url}/sites/west`, { method: "DELETE" });
    await page.reload();
    await follow(page, "Check the parts");
    await page.getByLabel("Name", { exact: true }).fill("Network");
    await press(page, "Save");
    await shows(page, ".notice", "Saved the settings");
    await shows(page, ".warnings", "A part is missing");
    await press(page, "Save the parts");
    await shows(page, ".notice", "It adds up 1 site");
    assert.doesNotMatch(await page.locator("main").innerText(), /A part is missing/);
  });

  await t.test("a total whose part has no load is not asked for a file", async () => {
    await change("new", { timezone });
    await change("all", { sum_of: ["east", "new"] });
    await page.reload();
    await shows(page, "h1", "Network has no load yet");
    assert.equal(await page.locator("#file").count(), 0);
    await partBox(page, "new").uncheck();
    await press(page, "Save the parts");
    await shows(page, "h2", "The sum of its parts");
  });
});
