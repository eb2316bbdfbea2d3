// The page that `loadcast backtest --report` writes.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";

import { BINARY, history, open, scratch, shows } from "./support.js";

test("the report draws the figures of --json from a lone file", async (t) => {
  const folder = scratch(t);
  const name = "<!--<script>.csv";
  writeFileSync(join(folder, name), history());
  const flags = ["backtest", name, "--issue-hour", "10", "--report", "report.html", "--json"];
  /** @type {{scores: {model: string, lead: number, average: {mape: number}}[]}} */
  const { scores } = JSON.parse(execFileSync(BINARY, flags, { cwd: folder, encoding: "utf8" }));
  const score = scores.find(({ model, lead }) => model === "sfnn" && lead === 168);
  assert.ok(score);

  const page = await open(t, pathToFileURL(join(folder, "report.html")).href);
  await shows(page, "h1", name);
  await page.locator("#menu-Model").selectOption("sfnn");
  await page.locator("#menu-Lead").selectOption("168");
  await page.getByRole("button", { name: "Average" }).click();
  await shows(page, ".stats", `Mean error${score.average.mape.toFixed(2)}%`);
  for (const chart of ["history", "week", "next-hours", "training"]) {
    await page.locator(`#${chart}-chart canvas`).waitFor();
  }
  await shows(page, ".legend", "annfnn1fnn2fnn3");
});
