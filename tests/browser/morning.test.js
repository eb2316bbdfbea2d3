// An operator's morning, from an empty database. The API is only read, to check the page.

import assert from "node:assert/strict";
import { test } from "node:test";

import {
  adjust,
  cells,
  column,
  copied,
  downloaded,
  paste,
  receiver,
  zoneAtNoon,
} from "./operator.js";
import {
  HOUR,
  MARKUP,
  choose,
  history,
  open,
  press,
  serve,
  shows,
  visit,
  whole,
} from "./support.js";

/** @typedef {{time: string, value: number, lower: number, upper: number}} Hour */

const FORMULA = "=1+1";
const SOURCE = `@${MARKUP}`;

/** @type {(a: number, b: number) => void} */
const assertClose = (a, b) => assert.ok(Math.abs(a - b) < 0.01, `${a} is ${b}`);

/** The made-up load itself, as a vendor would have given it two days before. */
function vendorRows() {
  const [, ...rows] = history(1, Date.now() + 48 * HOUR).split("\n");
  const lines = rows.map((row) => {
    const [time, load] = row.split(",");
    const issued = Math.min(Date.parse(time) - 48 * HOUR, Date.now() - HOUR);
    return [time, load, new Date(issued).toISOString()].join("\t");
  });
  return ["timestamp\tload\tissued", ...lines].join("\n");
}

test("an operator's morning, on the page alone", async (t) => {
  const { timezone, day } = zoneAtNoon();
  const hook = await receiver(t, 200);
  const daemon = await serve(t, {
    settings: `[[webhooks]]\nname = "desk"\nurl = "${hook.url}/secret"`,
  });
  const page = await open(t, daemon.url);
  /** @returns {Promise<{hours: Hour[]} & Record<string, any>>} */
  const tomorrow = () => daemon.call("GET", "/forecast");

  await t.test("the history goes in", async () => {
    await page.getByLabel("Time zone").fill(timezone);
    await choose(page, history());
    await press(page, "Import");
    await page.locator("#peak").waitFor();
    await visit(page, "Data");
    await page.getByLabel("Issue time").fill("09:30");
    await press(page, "Save");
    await shows(page, ".notice", "Saved the settings");
    assert.equal((await daemon.call("GET", "/sites/default")).issue_time, "09:30");
  });

  await t.test("the week's weather is typed, in °F", async () => {
    await page.getByRole("link", { name: "Enter the weather" }).click();
    await shows(page, ".heading", "No weather forecast is in use");
    await page.getByRole("button", { name: "Switch to °F" }).click();
    await shows(page, "th", "High, °F");
    for (let ahead = 0; ahead <= 7; ahead++) {
      await page.locator(`#high-${day(ahead)}`).fill("86");
      await page.locator(`#low-${day(ahead)}`).fill("68");
    }
    await press(page, "Save the weather");
    await shows(page, ".notice", "Stored the weather of 8 days");
    await shows(page, "td", "86° / 68° under an hour old");
    const { weather, warnings } = await tomorrow();
    assert.deepEqual([weather.source, warnings], ["forecast", []]);
    assert.deepEqual([weather.temperature_max, weather.temperature_min].map(Math.round), [30, 20]);
  });

  await t.test("today shows the load so far", async () => {
    await visit(page, "Today");
    const { learned_through: learned } = await tomorrow();
    const readings = await daemon.call("GET", `/readings?from=${day(0)}&to=${day(1)}`);
    const { load } = readings.find((/** @type {Hour} */ { time }) => time === learned);
    await shows(page, ".stats", `${whole(load)} MW`);
    await shows(page, ".stats", "Highest to come");
  });

  await t.test("tomorrow's hours are read, copied and downloaded", async () => {
    await visit(page, "Hours");
    const { hours } = await tomorrow();
    assert.deepEqual(
      await column(page, "Hours", "Forecast"),
      hours.map(({ value }) => whole(value)),
    );
    await shows(page, "#energy", `${whole(hours.reduce((sum, { value }) => sum + value, 0))} MWh`);
    const table = await copied(page, "Copy table");
    assert.deepEqual(table[0].slice(0, 7), [
      "date",
      "hour_ending",
      "hour_number",
      "start",
      "forecast_MW",
      "lower",
      "upper",
    ]);
    assert.equal(table.length, 25);
    for (const [index, { time, value, lower, upper }] of hours.entries()) {
      const row = table[index + 1];
      assert.deepEqual(row.slice(0, 4), [day(1), `${index + 1}`, `${index + 1}`, time]);
      [value, lower, upper].forEach((load, place) => assertClose(Number(row[4 + place]), load));
    }
    assert.deepEqual(cells(await downloaded(page), ","), table);
  });

  await t.test("an override and an event move their own hours, and one is withdrawn", async () => {
    const before = await tomorrow();
    await page.getByRole("link", { name: "Adjust this day" }).click();
    await page.getByLabel("Your name").fill("Day shift");
    /** @type {(from: string, to: string) => {from: string, to: string}} */
    const hours = (from, to) => ({ from: `${day(1)}T${from}`, to: `${day(1)}T${to}` });
    await adjust(page, {
      kind: "Override",
      ...hours("14:00", "17:00"),
      change: "Raise by MW",
      amount: "900",
      reason: FORMULA,
    });
    await adjust(page, {
      kind: "Event",
      ...hours("06:00", "08:00"),
      change: "Lower by %",
      amount: "10",
      reason: MARKUP,
    });
    await visit(page, "Forecast");
    await shows(page, ".tag", `Adjusted from ${whole(before.peak.value)}`);
    await shows(page, ".notice", `06:00 to 08:00: ${MARKUP} (Day shift)`);
    await visit(page, "Why");
    await shows(page, "[aria-label='Parts of the forecast'] td", "Adjustments");

    await visit(page, "Hours");
    assert.deepEqual(await page.locator("tr.adjusted td:first-child").allTextContents(), [
      "7",
      "8",
      "15",
      "16",
      "17",
    ]);
    const [, ...rows] = await copied(page, "Copy table");
    for (const [hour, { value }] of before.hours.entries()) {
      const expected =
        hour >= 14 && hour < 17 ? value + 900 : hour === 6 || hour === 7 ? 0.9 * value : value;
      assertClose(Number(rows[hour][4]), expected);
      if (expected !== value) assertClose(Number(rows[hour][7]), value);
    }
    assert.equal(rows[14].at(-1), `'${FORMULA}`);
    const file = (await downloaded(page)).split("\n");
    assert.ok(file[15].endsWith(`,'${FORMULA}`));
    assert.ok(file[7].endsWith(`,"${MARKUP.replaceAll('"', '""')}"`));

    await visit(page, "Adjust");
    page.once("dialog", (dialog) => dialog.accept("Supervisor"));
    await press(page, `Withdraw ${FORMULA}`);
    await shows(page, "tr.withdrawn", "by Day shift");
    await shows(page, "tr.withdrawn", "by Supervisor");
    assert.deepEqual((await tomorrow()).hours.slice(8), before.hours.slice(8));
  });

  await t.test("a vendor's forecast is pasted, and joins the blend", async () => {
    await page.getByLabel("Name of the source").fill(SOURCE);
    await paste(page, vendorRows());
    await press(page, "Import");
    await shows(page, "[aria-label='Sources'] tr", "Scored only");
    await press(page, `Blend: ${SOURCE}`);
    await shows(page, ".notice", `${SOURCE} is in the blend`);
    const [{ source, weight }] = (await tomorrow()).outside;
    assert.equal(source, SOURCE);
    await shows(page, "[aria-label='Sources'] td", `Weight ${Math.round(100 * weight)}%`);
  });

  await t.test("limits and peak days get their chances", async () => {
    await visit(page, "Peaks");
    await page.getByLabel("Upper limit").fill("1000");
    await page.getByLabel("Lower limit").fill("10");
    await press(page, "Save limits");
    const table = "Chances of passing the limits";
    assert.match((await column(page, table, "Above 1,000 MW"))[1], /^(>99|100)%$/);
    assert.equal((await column(page, table, "Below 10 MW"))[1], "<1%");

    await page.getByLabel("From").fill(day(-1));
    await page.getByLabel("To", { exact: true }).fill(day(3));
    await page.getByLabel("Peaks that count").fill("2");
    await press(page, "Show");
    await shows(page, ".note", "2 highest daily peaks");
    const peaks = await daemon.call("GET", `/peaks?from=${day(-1)}&to=${day(3)}&count=2`);
    await shows(page, ".stats", `Highest so far${whole(peaks.so_far[0].load)} MW`);
    const chances = await column(page, "Chances of a peak day", "Chance");
    const windows = await column(page, "Chances of a peak day", "Likely hours");
    assert.equal(chances.length, 4);
    for (const [index, { chance, window }] of peaks.days.entries()) {
      assert.ok(Math.abs(Number(chances[index].match(/\d+/)) - 100 * chance) <= 1);
      assert.ok(windows[index].startsWith(window.from.slice(11, 16)));
    }
  });

  await t.test("a test reaches the webhook", async () => {
    await press(page, "Send a test to desk");
    await shows(page, ".notice", "The test reached desk");
    assert.ok(hook.requests.some(({ body }) => JSON.parse(body).kind === "test"));
    await shows(page, "[aria-label='Recent alerts'] td", "Delivered");
    assert.ok(!(await page.content()).includes("/secret"));
  });

  await t.test("accuracy has the hours, and the vendor beside us", async () => {
    await visit(page, "Accuracy");
    const { scores } = await daemon.call("GET", "/accuracy?lead=24&model=blend");
    await shows(page, ".stats", `Hourly error${scores[0].hourly.mape.toFixed(2)}%`);
    await shows(page, "[aria-label='Errors by model'] tr", `outside:${SOURCE}0.00%`);
    await page.locator("#menu-Model").selectOption(`outside:${SOURCE}`);
    await shows(page, ".notice", "An outside forecast");
    assert.equal(await page.getByText("90% band").count(), 0);

    await page.goto(`${daemon.url}/?view=hours&date=${day(-1)}`);
    const past = await daemon.call(
      "GET",
      `/forecasts/hourly?from=${day(-1)}&to=${day(-1)}&lead=24&model=blend`,
    );
    for (const [name, field] of [
      ["Forecast", "value"],
      ["Actual", "actual"],
    ]) {
      const expected = past.map((/** @type {Record<string, number>} */ hour) => whole(hour[field]));
      assert.deepEqual(await column(page, "Hours", name), expected);
    }
  });

  await t.test("each view fits a phone, and no text has become markup", async () => {
    await page.setViewportSize({ width: 360, height: 800 });
    for (const name of await page.locator("nav a").allTextContents()) {
      await visit(page, name);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, name);
      assert.equal(await page.locator("img[onerror]").count(), 0, name);
    }
  });
});
