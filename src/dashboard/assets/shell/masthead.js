// The top of the page: the tabs, the unit of temperature, the theme, and whether the daemon is answering.

import { repaint } from "../lib/chart.js";
import { byId, el, fill, refill } from "../lib/dom.js";
import { token } from "./api.js";
import { degrees, switchDegrees } from "./degrees.js";
import { showPicker } from "./picker.js";
import { address, reload } from "./route.js";
import { areSeveral, siteName } from "./sites.js";

/** @typedef {import("../types.js").Site} Site */

const THEME = "loadcast-theme";
const THEMES = ["auto", "light", "dark"];

/** When the daemon last answered, on the site's clock. */
let lastAnswer = "";

export function startMasthead() {
  setTheme(localStorage.getItem(THEME) ?? "auto");
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaint);
  byId("theme").onclick = () => {
    const now = THEMES.indexOf(document.documentElement.dataset.theme ?? "auto");
    const next = THEMES[(now + 1) % THEMES.length];
    localStorage.setItem(THEME, next);
    setTheme(next);
  };
  showDegrees();
  byId("degrees").onclick = () => {
    switchDegrees();
    showDegrees();
    reload();
  };
  byId("sign-out").onclick = () => {
    token.forget();
    reload();
  };
}

/**
 * @param {Site[]} sites
 * @param {Site | undefined} site
 * @param {[name: string, label: string][]} tabs
 * @param {string} view
 */
export function showMasthead(sites, site, tabs, view) {
  const links = tabs.map(([name, label]) => {
    const href = address({ site: site?.id, view: name });
    return el("a", { id: `tab-${name}`, href, "aria-current": name === view && "page" }, label);
  });
  refill(byId("tabs"), links);
  showPicker(sites, site);
  const isOverview = view === "overview";
  byId("all-sites").hidden = isOverview || !areSeveral(sites);
  byId("sign-out").hidden = !token.get();
  const label = isOverview ? "All sites" : tabs.find(([name]) => name === view)?.[1];
  document.title = [label, site && siteName(site), "loadcast"].filter(Boolean).join(" · ");
  lastAnswer = site ? timeAt(site.timezone) : isOverview ? timeAt(sharedZone(sites)) : "";
  fill(byId("status"), lastAnswer && `Updated ${lastAnswer}`);
  byId("outage").hidden = true;
}

/**
 * Says that what is on screen is no longer kept up to date.
 * @param {string} title
 */
export function showOutage(title) {
  const outage = byId("outage");
  const since = lastAnswer && `What you see is from ${lastAnswer} and may be out of date. `;
  const text = ` ${since}The page keeps trying.`;
  // Writing the same alert again would have a screen reader repeat it.
  if (outage.textContent !== title + text) fill(outage, el("strong", {}, title), text);
  outage.hidden = false;
}

function showDegrees() {
  const label = `Temperatures in ${degrees.unit}. Switch to °${degrees.letter === "C" ? "F" : "C"}`;
  Object.assign(byId("degrees"), { textContent: degrees.unit, title: label, ariaLabel: label });
}

/** @param {string} theme */
function setTheme(theme) {
  document.documentElement.dataset.theme = theme;
  Object.assign(byId("theme"), { title: `Theme: ${theme}`, ariaLabel: `Theme: ${theme}` });
  repaint();
}

/**
 * The zone of all the sites with load, or null if they differ.
 * @param {Site[]} sites
 */
function sharedZone(sites) {
  const zones = new Set(sites.filter((site) => site.newest_load).map((site) => site.timezone));
  return zones.size === 1 ? [...zones][0] : null;
}

/** @param {string | null} timezone */
function timeAt(timezone) {
  /** @param {string} timeZone */
  const inZone = (timeZone) =>
    new Date().toLocaleString("en-US", {
      timeZone,
      weekday: "short",
      hour: "2-digit",
      minute: "2-digit",
      hourCycle: "h23",
      timeZoneName: "short",
    });
  try {
    return inZone(timezone ?? "UTC");
  } catch {
    // The daemon may know a zone that is newer than the browser.
    return inZone("UTC");
  }
}
