// The dashboard, used as an operator would use it.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { MARKUP, choose, history, open, press, serve, shows, visit, whole } from "./support.js";

test("a new user is led from an empty database to tomorrow's peak", async (t) => {
  const daemon = await serve(t);
  const page = await open(t, daemon.url);
  await page.getByLabel("Time zone").fill("America/New_York");
  await page.getByLabel("Public holidays").selectOption("US-VA");
  await choose(page, history());
  await shows(page, ".stats", "1,009");
  assert.deepEqual(await daemon.call("GET", "/sites"), [], "a preview stores nothing");

  await press(page, "Import");
  await page.locator("#peak").waitFor();
  const { peak, warnings } = await daemon.call("GET", "/forecast");
  await shows(page, ".headline", `${whole(peak.value)} MW at ${peak.time.slice(11, 16)}`);
  assert.equal(await page.locator(".week li").count(), 7);
  assert.ok(
    warnings.some((/** @type {{code: string}} */ { code }) => code === "weather_estimated"),
  );
  await shows(page, ".warnings", "Weather is estimated");
  const [site] = await daemon.call("GET", "/sites");
  assert.deepEqual([site.timezone, site.holidays], ["America/New_York", "US-VA"]);

  const saving = page.waitForEvent("download");
  await press(page, "Download CSV");
  assert.match(readFileSync(await (await saving).path(), "utf8"), /^time,value,lower,upper/);
});

test("a dropped file that could be misread gets a question", async (t) => {
  const daemon = await serve(t);
  await daemon.addSite("default");
  const page = await open(t, `${daemon.url}/?view=data`, { expected: /status of 400/ });
  const dataTransfer = await page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(
      new File(["time;load\n01/02/2024 10:00;1,5\n01/02/2024 11:00;2,5\n"], "old.csv"),
    );
    return transfer;
  });
  await page.locator(".drop").dispatchEvent("drop", { dataTransfer });
  await page.locator("select[name=date_order][required]").selectOption("dmy");
  await press(page, "Continue");
  await shows(page, "td", "1 Feb 2024, 10:00");
  await press(page, "Import");
  await shows(page, ".notice", "Stored 2 readings");
  const [first] = await daemon.call("GET", "/readings?from=2024-02-01&to=2024-02-02");
  assert.deepEqual([first.time, first.load], ["2024-02-01T10:00:00-05:00", 1.5]);
});

test("all of a file's questions come at once, and its import is undone", async (t) => {
  const daemon = await serve(t);
  await daemon.addSite("default");
  await daemon.call("POST", "/readings", "timestamp,load\n2024-02-01 10:00,7\n");
  const loads = async () => {
    const hours = await daemon.call("GET", "/readings?from=2024-02-01&to=2024-02-02");
    return hours.map((/** @type {{load: number}} */ { load }) => load);
  };
  const page = await open(t, `${daemon.url}/?view=data`, { expected: /status of 400/, width: 360 });
  await choose(page, "time;load\n01/02/2024 10:00;1,500\n01/02/2024 11:00;2,500\n");
  await shows(page, ".notice", "Answer these 2 questions");
  await page.locator("fieldset [name=date_order]").selectOption("Day, month, year");
  await page.locator("fieldset [name=decimal]").selectOption("comma");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  await press(page, "Continue");
  await shows(page, "li", "America/New_York");
  await press(page, "Import");
  await shows(page, "[aria-label='Imports'] td", "export.csv: 2 readings");
  assert.deepEqual(await loads(), [1.5, 2.5]);
  await press(page, "Undo");
  await shows(page, ".notice", "Removed 1 value and put back 1 value");
  await shows(page, "[aria-label='Imports'] td", "Undone");
  assert.deepEqual(await loads(), [7]);
});

test("a question can be answered with another option that it offers", async (t) => {
  const daemon = await serve(t);
  const page = await open(t, daemon.url, { expected: /status of 400/ });
  await page.getByLabel("Time zone").fill("Asia/Tokyo");
  await page.getByLabel("Public holidays").selectOption("JP");
  const rows = history().split("\n").slice(1, 50);
  const both = rows.flatMap((row) => [`east,${row}`, `west,${row.replace(",", ",1")}`]);
  await choose(page, ["feeder,timestamp,load,temperature", ...both].join("\n"));
  await page.locator("fieldset [name=site_column]").fill("feeder");
  await press(page, "Continue");
  await press(page, "Import");
  await shows(page, ".notice", "Stored 98 readings");
  const west = await daemon.call("GET", "/sites/west");
  assert.deepEqual([west.timezone, west.holidays], ["Asia/Tokyo", "JP"]);
  await press(page, "Undo");
  await shows(page, "h1", "Welcome to loadcast");
  assert.deepEqual(await daemon.call("GET", "/sites"), []);
});

test("a file that is no table is taken too, and an assumed zone is named", async (t) => {
  const daemon = await serve(t);
  await daemon.addSite("default");
  const page = await open(t, `${daemon.url}/?view=data`);
  await page.setInputFiles("#file", "../faults/green_button.xml");
  await shows(page, "[aria-label='First hours'] tr", "16 Jun 2025, 00:000.443");
  await choose(page, "timestamp,load\n2024-02-01 10:00,7\n");
  await shows(page, "li", "taken to be in the site's zone, America/New_York");
});

test("an earlier import is undone from the list, and its name stays text", async (t) => {
  const daemon = await serve(t);
  await daemon.addSite("default");
  const name = encodeURIComponent(MARKUP);
  await daemon.call(
    "POST",
    `/readings?import=${name}`,
    "timestamp,load\n1704067200,1\n1704070800,1",
  );
  await daemon.call("POST", "/readings?import=later.csv", "timestamp,load\n1704070800,2\n");
  const page = await open(t, `${daemon.url}/?view=data`);
  page.once("dialog", (dialog) => dialog.accept());
  await press(page, `Undo ${MARKUP}`);
  await shows(page, ".notice", `${MARKUP}. Removed 1 value and put back 0 values. Kept 1 value`);
  assert.equal(await page.locator("img[onerror]").count(), 0);
});

test("a meter's settings are in plain words, and a sparse hour is explained", async (t) => {
  const daemon = await serve(t);
  const hour = Math.floor(Date.now() / 3_600_000) * 3600;
  const minutes = Array.from({ length: 360 }, (_, n) => [hour - 36_000 + 60 * n, 50 + (n % 7)]);
  const rows = ["timestamp,load", ...minutes, [hour - 9000, 52], [hour - 3600, 51]];
  await daemon.call("POST", "/readings", rows.join("\n"));
  const page = await open(t, `${daemon.url}/?view=data`);
  await shows(page, "li", "Sparse: the readings cover too little of the hour");
  await page.getByLabel("Time zone").fill("UTC");
  await page.getByLabel("A reading holds for").fill("720");
  await page.getByLabel("The load that is sent is").selectOption("An energy register, in MWh");
  await press(page, "Save");
  await shows(page, ".notice", "Saved the settings");
  const site = await daemon.call("GET", "/sites/default");
  assert.deepEqual([site.hold_minutes, site.cumulative], [720, true]);
});

test("the preview of a file shows the variables that it has", async (t) => {
  const daemon = await serve(t);
  await daemon.addSite("default");
  const page = await open(t, `${daemon.url}/?view=data`);
  await choose(
    page,
    "timestamp,load,irradiance,wind,cloud\n2024-07-01T16:00:00Z,2000,810,3.5,25\n",
  );
  await shows(page, "[aria-label='First hours'] td", "810.0");
  const headings = await page.locator("[aria-label='First hours'] th").allTextContents();
  assert.deepEqual(headings.slice(1), ["Load, MW", "Irradiance, W/m²", "Wind, m/s", "Cloud, %"]);
});

test("the models' errors are those of the issued forecasts' horizons", async (t) => {
  const daemon = await serve(t);
  await daemon.addSite("default");
  const page = await open(t, `${daemon.url}/?view=models`);
  await shows(page, "[aria-label='Models'] tr", "%");
  const [blend] = (await daemon.call("GET", "/models")).models;
  const [, tomorrow] = blend.gaps;
  await shows(
    page,
    "[aria-label='Models'] tr",
    `${(100 * tomorrow.recent_error.peak).toFixed(2)}%`,
  );
});

test("the slider answers to the keyboard and is kept in the address", async (t) => {
  const daemon = await serve(t);
  await daemon.addSite("default");
  const page = await open(t, daemon.url);
  await page.locator("#day-48").click();
  await page.getByRole("slider").focus();
  for (let step = 0; step < 6; step++) await page.keyboard.press("ArrowRight");
  const usual = await daemon.call("GET", "/forecast?lead=48");
  const warmer = await daemon.call("GET", "/forecast?lead=48&temperature_offset=3");
  assert.ok(warmer.peak.value > usual.peak.value + 10);
  await shows(page, "#peak", whole(warmer.peak.value));
  await page.reload();
  await shows(page, ".slider", "3.0 °C warmer");
  await shows(page, "#peak", whole(warmer.peak.value));
});

test("a period is excluded on the site's clock, and taken back", async (t) => {
  const daemon = await serve(t);
  await daemon.addSite("default", { timezone: "Asia/Kolkata" });
  const day = new Date(Date.now() - 5 * 86_400_000).toISOString().slice(0, 10);
  const page = await open(t, `${daemon.url}/?view=data`);
  await page.getByLabel("From", { exact: true }).fill(`${day}T08:00`);
  await page.getByLabel("Until").fill(`${day}T14:00`);
  await page.getByLabel("Reason").fill(MARKUP);
  await page.clock.fastForward("01:00");
  await page.locator("#exclude").click();
  await shows(page, "td", MARKUP);
  await shows(page, "[aria-label='Gaps and flags'] tr", "08:006 hoursExcluded");
  const [exclusion] = await daemon.call("GET", "/exclusions");
  assert.equal(exclusion.from, `${day}T08:00:00+05:30`);
  await press(page, "Remove");
  await shows(page, ".empty", "None in this period");
  assert.deepEqual(await daemon.call("GET", "/exclusions"), []);
});

test("one site of hundreds is found, and its label stays text", async (t) => {
  const daemon = await serve(t);
  await daemon.addSite("default");
  await daemon.addSite("north", { label: MARKUP, unit: "<i>kW</i>" }, 3);
  await Promise.all(
    Array.from({ length: 300 }, (_, n) => daemon.call("PUT", `/sites/feeder-${n}`, "{}")),
  );
  const page = await open(t, `${daemon.url}/?view=forecast`);
  await page.locator("#site").click();
  await shows(page, "dialog li", "No load yet");
  await page.keyboard.type("nort");
  assert.equal(await page.locator("dialog li").count(), 1);
  await page.keyboard.press("Enter");
  await shows(page, "#site", MARKUP);
  const { peak } = await daemon.call("GET", "/forecast?site=north");
  await shows(page, ".headline", `${whole(peak.value)} <i>kW</i>`);
  assert.equal(await page.locator("img[onerror]").count(), 0);
  assert.ok((await page.title()).includes(MARKUP));
  await page.goBack();
  await shows(page, "#site", "default");
});

test("a station is never the first site, shows its weather, and can be chosen", async (t) => {
  const daemon = await serve(t);
  await daemon.call("POST", "/readings?site=airport", history().replace(",load,", ",x,"));
  const page = await open(t, daemon.url, { expected: /status of 400/ });
  await shows(page, "h1", "Add a site");

  await daemon.addSite("town", { label: MARKUP });
  await page.goto(`${daemon.url}/?view=data`);
  await page.getByLabel("Weather from").fill("airprot");
  await press(page, "Save");
  await shows(page, "[role=alert]", 'no site "airprot"');
  await page.getByLabel("Weather from").fill("airport");
  await page.getByLabel("Working days").fill("2027-02-07, 2027-02-20");
  await press(page, "Save");
  await shows(page, ".notice", "Saved the settings");
  const town = await daemon.call("GET", "/sites/town");
  assert.deepEqual([town.weather_from, town.working_days.length], [["airport"], 2]);

  await page.locator("#site").click();
  await shows(page, "dialog", "1 to check");
  await page.getByRole("link", { name: "airport" }).click();
  await shows(page, ".notice", `used by ${MARKUP}.`);
  await page.locator("#temperature-chart canvas").waitFor();
  assert.equal(await page.locator("#load-chart, nav a, .notice.warning").count(), 0);
});

test("every view fits a phone, and a chart can be read by keyboard", async (t) => {
  const daemon = await serve(t);
  await daemon.addSite("default");
  const page = await open(t, daemon.url, { width: 360 });
  for (const name of [
    "Today",
    "Hours",
    "Weather",
    "Adjust",
    "Why",
    "Accuracy",
    "Models",
    "Forecast",
    "Data",
  ]) {
    await visit(page, name);
    await page.locator("line-plot canvas").first().waitFor();
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, name);
  }
  await page.locator("#load-chart").press("End");
  const last = (await daemon.call("GET", "/readings")).at(-1);
  await shows(page, "#load-chart .readout", `${last.time.slice(11, 16)}Load${whole(last.load)}`);
});

test("the page refreshes itself, and says when the daemon is gone", async (t) => {
  const daemon = await serve(t);
  await daemon.addSite("default");
  const page = await open(t, daemon.url, { expected: /net::ERR_/ });
  await page.locator("#peak").waitFor();
  await daemon.kill();
  await page.clock.fastForward("00:31");
  await shows(page, "[role=alert]", "The daemon is not answering");

  const back = await serve(t, { folder: daemon.folder, listen: new URL(daemon.url).host });
  await back.call("PUT", "/sites/default", JSON.stringify({ unit: "MVA" }));
  await page.locator("#outage").waitFor({ state: "hidden" });
  await page.clock.fastForward("00:31");
  await shows(page, ".headline", "MVA");
});

test("a daemon with tokens asks for one", async (t) => {
  const token = "a-token-for-the-page";
  const daemon = await serve(t, { token });
  await daemon.addSite("default");
  const page = await open(t, `${daemon.url}/?view=data`, { expected: /status of 401/ });
  await page.getByLabel("Token").fill("not-the-right-token");
  await press(page, "Sign in");
  await shows(page, "[role=alert]", "not accepted");
  await page.getByLabel("Token").fill(token);
  await press(page, "Sign in");
  await page.getByLabel("Name", { exact: true }).fill("Head office");
  await press(page, "Save");
  await shows(page, "#site", "Head office");
  await press(page, "Sign out");
  await page.getByLabel("Token").waitFor();
});
