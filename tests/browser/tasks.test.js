// The operator's tasks in their awkward cases.

import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";

import { adjust, cells, column, copied, describe, downloaded, paste } from "./operator.js";
import { receiver, zoneAtNoon } from "./operator.js";
import { HOUR, MARKUP, history, open, press, serve, shows, visit, whole } from "./support.js";

/** @typedef {Awaited<ReturnType<typeof serve>>} Daemon */

/**
 * Creates a site whose history ends long ago, so that its today is a date of the test's choosing.
 * @param {Daemon} daemon
 * @param {string} site
 * @param {string} timezone
 * @param {string} until
 */
async function addArchive(daemon, site, timezone, until) {
  await daemon.call("PUT", `/sites/${site}`, JSON.stringify({ timezone }));
  await daemon.call("POST", `/readings?site=${site}`, history(1, Date.parse(until)));
}

/** @type {(first: number, last: number) => string[]} */
const numbers = (first, last) => Array.from({ length: last - first + 1 }, (_, n) => `${first + n}`);

test("a day of 25 hours tells its repeated hour apart, and one of the two is adjusted", async (t) => {
  const daemon = await serve(t);
  await addArchive(daemon, "default", "America/New_York", "2025-11-01T14:00Z");
  const page = await open(t, `${daemon.url}/?view=adjust`);
  await page.getByLabel("Your name").fill("Night shift");
  const hour = { from: "2025-11-02T01:00", to: "2025-11-02T02:00" };
  await describe(page, {
    kind: "Override",
    ...hour,
    change: "Set to MW",
    amount: "1500",
    reason: "test",
  });
  await page.getByRole("combobox", { name: "twice" }).selectOption("The second time, UTC-05:00");
  await press(page, "Adjust the forecast");
  await shows(page, ".notice", "set to 1,500 MW");

  await visit(page, "Hours");
  const endings = ["1", "2", "2X", ...numbers(3, 24)];
  assert.deepEqual(await column(page, "Hours", "Hour ending"), endings);
  assert.deepEqual((await column(page, "Hours", "Starts")).slice(0, 4), [
    "00:00",
    "01:00 UTC−04:00",
    "01:00 UTC−05:00",
    "02:00",
  ]);
  assert.deepEqual(await page.locator("tr.adjusted td:first-child").allTextContents(), ["2X"]);
  const { average } = await daemon.call("GET", "/forecast");
  await shows(page, ".stats", `${whole(25 * average.value)} MWhOver 25 hours`);
  const [, ...rows] = cells(await downloaded(page), ",");
  assert.deepEqual(
    rows.map((row) => row[2]),
    numbers(1, 25),
  );
  assert.deepEqual(rows[2].slice(1, 5), ["2X", "3", "2025-11-02T01:00:00-05:00", "1500"]);

  await t.test("it has 100 quarter hours, in the table, the copy and the file", async () => {
    await press(page, "15 min");
    await shows(page, "td", "01:45 UTC−05:00");
    const steps = await daemon.call("GET", "/forecast/hourly?date=2025-11-02&step=15");
    assert.deepEqual(
      await column(page, "Hours", "Forecast"),
      steps.map((/** @type {{value: number}} */ { value }) => whole(value)),
    );
    const quarterEndings = endings.flatMap((ending) => Array(4).fill(ending));
    assert.deepEqual(await column(page, "Hours", "Hour ending"), quarterEndings);
    assert.deepEqual(
      await page.locator("tr.adjusted td:first-child").allTextContents(),
      Array(4).fill("2X"),
    );
    const table = await copied(page, "Copy table");
    await shows(page, "[role=status]", "Copied 100 quarter hours");
    assert.deepEqual(cells(await downloaded(page), ","), table);
    assert.deepEqual(table[10].slice(1, 4), ["2X", "3", "2025-11-02T01:15:00-05:00"]);
    assert.deepEqual(
      table.map((row) => row.at(-1)),
      ["step_number", ...numbers(1, 100)],
    );
    assert.deepEqual(
      await copied(page, "Copy values"),
      table.slice(1).map((row) => [row[4]]),
    );
  });

  await t.test("the step is remembered, and a past day stays hourly", async () => {
    await page.goto(`${daemon.url}/?view=hours&date=2025-11-01`);
    assert.equal((await column(page, "Hours", "Starts")).length, 96);
    await press(page, "The day before");
    await shows(page, ".note", "A past day is on record in whole hours only");
    assert.equal((await column(page, "Hours", "Starts")).length, 24);
  });
});

test("short days and half-hour zones have their own hours and energy", async (t) => {
  const daemon = await serve(t);
  await addArchive(daemon, "past", "Australia/Adelaide", "2025-10-07T02:00Z");
  const page = await open(t, `${daemon.url}/?site=past&view=hours&date=2025-10-05`);
  assert.deepEqual(await column(page, "Hours", "Hour ending"), ["1", "2", ...numbers(4, 24)]);
  const readings = await daemon.call("GET", "/readings?site=past&from=2025-10-05&to=2025-10-06");
  const loads = readings.map((/** @type {{load: number}} */ { load }) => whole(load));
  assert.deepEqual(await column(page, "Hours", "Actual"), loads);
  const starts = cells(await downloaded(page), ",").map((row) => row[3]);
  assert.deepEqual(starts.slice(2, 4), ["2025-10-05T01:00:00+09:30", "2025-10-05T03:00:00+10:30"]);

  // This clock moves by half an hour, so the day has 24 rows and 23.5 hours.
  await addArchive(daemon, "island", "Australia/Lord_Howe", "2025-10-04T02:00Z");
  const flat = {
    kind: "override",
    from: "2025-10-05",
    to: "2025-10-06",
    set: 1000,
    reason: "flat",
  };
  await daemon.call("POST", "/adjustments?site=island", JSON.stringify(flat));
  await page.goto(`${daemon.url}/?site=island&view=hours`);
  await shows(page, "td", "02:30 30 minutes");
  await shows(page, "#energy", "23,500 MWh");
  await press(page, "30 min");
  await shows(page, "td", "23:30");
  assert.equal((await column(page, "Hours", "Starts")).length, 47);

  await addArchive(daemon, "spring", "Europe/Berlin", "2025-03-29T11:00Z");
  await page.goto(`${daemon.url}/?site=spring&view=hours`);
  const twice = ["1", "2", ...numbers(4, 24)].flatMap((ending) => [ending, ending]);
  assert.deepEqual(await column(page, "Hours", "Hour ending"), twice);
});

test("the hours copy without the clipboard's API, with the spreadsheet's decimal comma", async (t) => {
  const daemon = await serve(t);
  await daemon.addSite("default", { timezone: zoneAtNoon().timezone });
  const page = await open(t, `${daemon.url}/?view=hours`, { locale: "de-DE" });
  // As on plain http.
  await page.evaluate(() => Object.defineProperty(navigator, "clipboard", { value: undefined }));
  const values = await copied(page, "Copy values");
  const [, ...rows] = cells(await downloaded(page), ",");
  assert.ok(rows.some((row) => row[4].includes(".")));
  assert.deepEqual(
    values,
    rows.map((row) => [row[4].replace(".", ",")]),
  );
});

test("°F is remembered, and a difference of temperature is not shifted by 32", async (t) => {
  const daemon = await serve(t);
  await daemon.addSite("default", { timezone: zoneAtNoon().timezone });
  const page = await open(t, `${daemon.url}/?view=why`);
  await page.getByRole("button", { name: "Switch to °F" }).click();
  await shows(page, ".slider", "18 °F colder");
  await page.getByRole("slider").fill("9");
  const warmer = await daemon.call("GET", "/forecast/explain?temperature_offset=5");
  await shows(page, "#peak", whole(warmer.peak.value));
  await page.reload();
  await shows(page, ".slider", "9.0 °F warmer");
  await shows(page, ".stats", `per °F warmer+${whole(warmer.per_degree.peak / 1.8)} MW`);
  for (const name of await page.locator("nav a").allTextContents()) {
    await visit(page, name);
    assert.doesNotMatch(await page.locator("main").innerText(), /°C/, name);
  }
  const sentences = await page.evaluate(async (path) => {
    const { degrees } = await import(path);
    const texts = ["the high is hot (30 °C)", "the high is colder (-5 °C)", "corrected by +1.0 °C"];
    return texts.map((text) => degrees.reword(text).replace("\u00a0", " "));
  }, "/assets/shell/degrees.js");
  assert.deepEqual(sentences, [
    "the high is hot (86.0 °F)",
    "the high is colder (−9.0 °F)",
    "corrected by +1.8 °F",
  ]);
});

test("pasted weather is asked for its unit, and goes to the site's station", async (t) => {
  const { timezone, day } = zoneAtNoon();
  const service = await receiver(t, 503);
  const daemon = await serve(t, { settings: `[weather_feed]\nbase_url = "${service.url}"` });
  await daemon.call("PUT", "/sites/airport", JSON.stringify({ timezone }));
  await daemon.call("POST", "/readings?site=airport", history().replace(",load,", ",x,"));
  await daemon.addSite("town", { timezone, weather_from: ["airport"] });
  const page = await open(t, `${daemon.url}/?view=weather`);
  await page.getByRole("button", { name: "Switch to °F" }).click();
  await shows(page, "th", "High, °F");
  await shows(page, ".notice", "What you enter here goes to airport");
  await paste(page, `time\ttemperature\n${day(1)} 04:00\t59\n${day(1)} 05:00\t59\n`);
  await page.locator("fieldset [name=temperature_unit]").selectOption("°F");
  await press(page, "Continue");
  await shows(page, "[aria-label='First hours'] td", "59.0");
  await press(page, "Import");
  await shows(page, ".notice", "Stored 2 weather rows");
  const [hour] = await daemon.call("GET", `/weather?site=town&from=${day(1)}T04:00&to=${day(2)}`);
  assert.deepEqual([hour.temperature, hour.source], [15, "forecast"]);

  const asked = once(service.server, "request");
  await page.getByLabel("Latitude").fill("37.54");
  await page.getByLabel("Longitude").fill("-77.44");
  await press(page, "Turn the feed on");
  await shows(page, ".note", "Weather data by Open-Meteo.com");
  assert.match((await asked)[0].url, /latitude=37\.54/);
  await press(page, "Turn the feed off");
  await shows(page, ".notice", "The weather feed is off");
  assert.equal((await daemon.call("GET", "/sites/airport")).weather_feed, false);
});

test("a token for reading sees and downloads all, and is told why it cannot change it", async (t) => {
  const reader = "a-token-for-the-wall";
  const settings = `[access]\nread_token = "${reader}"`;
  const daemon = await serve(t, { token: "a-token-for-the-admin", settings });
  await daemon.addSite("default", { timezone: zoneAtNoon().timezone });
  const page = await open(t, daemon.url, { expected: /status of 40[13]/ });
  await page.getByLabel("Token").fill(reader);
  await press(page, "Sign in");
  await page.locator("#peak").waitFor();
  for (const name of await page.locator("nav a").allTextContents()) {
    await visit(page, name);
    assert.equal(await page.locator(".notice.error").count(), 0, name);
  }
  await visit(page, "Hours");
  assert.equal(cells(await downloaded(page), ",").length, 25);
  await visit(page, "Peaks");
  await shows(page, "pre", "[[webhooks]]");
  await visit(page, "Adjust");
  for (const label of ["Amount", "Reason", "Your name"]) await page.getByLabel(label).fill("5");
  await press(page, "Adjust the forecast");
  await shows(page, "[role=alert]", "Your token does not allow this. This token's role is read");
  assert.deepEqual(await daemon.call("GET", "/adjustments"), []);
});

test("accuracy says whether an override helped", async (t) => {
  const { timezone, day } = zoneAtNoon();
  const daemon = await serve(t);
  await daemon.call("PUT", "/sites/default", JSON.stringify({ timezone }));
  await daemon.call("POST", "/readings", history(1, Date.now() - 48 * HOUR));
  const page = await open(t, `${daemon.url}/?view=adjust`);
  await page.getByLabel("Your name").fill("Day shift");
  const hours = { from: `${day(-1)}T08:00`, to: `${day(-1)}T12:00` };
  await adjust(page, {
    kind: "Override",
    ...hours,
    change: "Raise by MW",
    amount: "900",
    reason: MARKUP,
  });
  await daemon.call("POST", "/readings", history());
  await daemon.call("GET", "/forecast");
  await visit(page, "Accuracy");
  await shows(page, ".stats", "Did harm4 hours on 1 day");
  await shows(page, "[aria-label='Overrides'] td", MARKUP);
});
