// Shows the view that the address names, and keeps it up to date.

import { byId, el, fill, refill } from "./lib/dom.js";
import { notice } from "./lib/ui.js";
import { failure } from "./shell/actions.js";
import { announcement, showAnnouncement } from "./shell/announcement.js";
import { Problem, Unreachable, get } from "./shell/api.js";
import { showMasthead, showOutage, startMasthead } from "./shell/masthead.js";
import { choice, follow, parameter } from "./shell/route.js";
import { areSeveral, isTotal, usesFeed } from "./shell/sites.js";
import { siteWarnings, warningNotices } from "./shell/warnings.js";
import { accuracyView } from "./views/accuracy.js";
import { adjustView } from "./views/adjust.js";
import { dataView } from "./views/data.js";
import { forecastView } from "./views/forecast.js";
import { hoursView } from "./views/hours.js";
import { modelsView } from "./views/models.js";
import { overviewView } from "./views/overview.js";
import { peaksView } from "./views/peaks.js";
import { setupView } from "./views/setup.js";
import { signInView } from "./views/sign-in.js";
import { stationNotice } from "./views/station.js";
import { todayView } from "./views/today.js";
import { emptyTotalView, newTotalView } from "./views/total.js";
import { weatherView } from "./views/weather.js";
import { whyView } from "./views/why.js";

/** @typedef {import("./types.js").Site} Site */
/** @typedef {import("./types.js").View} View */

/**
 * A view, read and ready to go on screen.
 * @typedef {object} Screen
 * @property {import("./lib/dom.js").Children[]} content
 * @property {string} cacheKey all that it was made from: while that is the same, it is left alone
 * @property {HTMLElement[]} [notices] the warnings, which are kept fresh even while a form is in use
 * @property {boolean} [refreshSoon] whether it will change soon
 * @property {Site[]} [sites]
 * @property {Site} [site]
 * @property {string} [view] one of the tabs or the overview, and otherwise absent
 */

const REFRESH_MS = 30_000;
const RETRY_MS = 3000;

/** @type {Record<string, {label: string, read: (site: Site, sites: Site[]) => Promise<View>}>} */
const VIEWS = {
  forecast: { label: "Forecast", read: forecastView },
  today: { label: "Today", read: todayView },
  hours: { label: "Hours", read: hoursView },
  weather: { label: "Weather", read: weatherView },
  adjust: { label: "Adjust", read: adjustView },
  peaks: { label: "Peaks", read: peaksView },
  why: { label: "Why", read: whyView },
  accuracy: { label: "Accuracy", read: accuracyView },
  models: { label: "Models", read: modelsView },
  data: { label: "Data", read: dataView },
};

/** @type {[string, string][]} */
const TABS = Object.entries(VIEWS).map(([name, { label }]) => [name, label]);

const main = byId("view");
const warningList = el("section", { class: "warnings", "aria-label": "Warnings" });
/** @type {{cacheKey: string, address: string, site?: string}} */
let shown = { cacheKey: "", address: "" };
let latestRequest = 0;
let timer = 0;

/** @param {boolean} asked whether the user asked for it, and not the timer */
async function show(asked) {
  const request = ++latestRequest;
  const address = location.search;
  clearTimeout(timer);
  if (asked) main.ariaBusy = "true";
  let wait = RETRY_MS;
  try {
    const screen = await read();
    if (request !== latestRequest) return;
    if (address === location.search) present(screen, asked);
    if (!screen.refreshSoon) wait = REFRESH_MS;
  } catch (error) {
    if (request !== latestRequest) return;
    if (error instanceof Unreachable) showOutage("The daemon is not answering.");
    else
      showOutage(`The page could not be read: ${error instanceof Error ? error.message : error}.`);
  }
  main.ariaBusy = null;
  timer = setTimeout(() => show(false), wait);
}

/**
 * @param {Screen} screen
 * @param {boolean} asked
 */
function present({ content, cacheKey, notices = [], sites = [], site, view }, asked) {
  const moved = shown.address !== location.search;
  const inUse = main.querySelector("[data-unsaved], input:active");
  showMasthead(sites, site, site && view ? TABS : [], view ?? "");
  if (moved || warningList.textContent !== notices.map((one) => one.textContent).join(""))
    fill(warningList, notices);
  showAnnouncement(asked);
  if (!asked && !moved && (inUse || cacheKey === shown.cacheKey)) return;
  refill(main, announcement, warningList, ...content);
  if (main.dataset.view !== String(view) || shown.site !== site?.id) scrollTo(0, 0);
  main.dataset.view = String(view);
  shown = { cacheKey, address: location.search, site: site?.id };
}

/** @returns {Promise<Screen>} */
async function read() {
  try {
    const sites = await get("sites");
    const isBare = !parameter("site") && !parameter("view");
    const view = isBare && areSeveral(sites) ? "overview" : parameter("view");
    if (sites.length && view === "overview") return await readOverview(sites);
    if (sites.length && view === "new-total")
      return { sites, content: newTotalView(sites), cacheKey: "new total" };
    return await readSite(sites);
  } catch (error) {
    if (!(error instanceof Problem) || error.status !== 401) throw error;
    return { content: signInView(), cacheKey: "sign in" };
  }
}

/**
 * @param {Site[]} sites
 * @returns {Promise<Screen>}
 */
async function readOverview(sites) {
  const { content, cacheKey, refreshSoon } = await overviewView().catch(refused);
  return { sites, view: "overview", content, cacheKey: JSON.stringify(cacheKey), refreshSoon };
}

/**
 * @param {Site[]} sites
 * @returns {Promise<Screen>}
 */
async function readSite(sites) {
  const wanted = parameter("site");
  const choices = sites.filter(({ id, station }) => (wanted ? id === wanted : !station));
  const site = choices.find(({ id }) => id === "default") ?? choices.at(0);
  if (!sites.length || (!site && !wanted) || parameter("view") === "new") {
    return { sites, content: await setupView(sites), cacheKey: "new site" };
  }
  if (!site) {
    const missing = notice(
      "error",
      `There is no site "${wanted}".`,
      "Choose one from the list above.",
    );
    return { sites, content: [missing], cacheKey: "unknown site" };
  }
  if (!site.newest_load && isTotal(site)) {
    const notices = warningNotices(site.warnings, site, "data");
    const cacheKey = JSON.stringify(site);
    return { sites, site, content: emptyTotalView(site, sites), notices, cacheKey };
  }
  if (!site.newest_load && !site.station) {
    return { sites, site, content: await setupView(sites, site), cacheKey: "no load" };
  }
  const view = site.station ? "data" : choice("view", TABS);
  const answer = await VIEWS[view].read(site, sites).catch(refused);
  const warnings = [...(answer.warnings ?? []), ...siteWarnings(site)];
  const fetched = usesFeed(site, sites);
  return {
    sites,
    site,
    view: site.station ? undefined : view,
    content: [...answer.content, fetched && weatherCredit()],
    notices: site.station ? [stationNotice(site, sites)] : warningNotices(warnings, site, view),
    cacheKey: JSON.stringify([site.id, fetched, answer.cacheKey]),
    refreshSoon: answer.refreshSoon || warnings.some(({ code }) => code === "learning"),
  };
}

/** The weather feed's licence asks for this link wherever its data is shown. */
function weatherCredit() {
  const link = el("a", { href: "https://open-meteo.com/" }, "Weather data by Open-Meteo.com");
  return el("p", { class: "note" }, link);
}

/**
 * Stands in for a view that the daemon would not give.
 * @param {unknown} error
 * @returns {View}
 */
function refused(error) {
  if (!(error instanceof Problem) || error.status === 401) throw error;
  const learning = notice("info", "Learning the history.", "This view appears as soon as it can.");
  const content = error.body.code === "learning" ? learning : failure("Nothing to show.", error);
  return { content: [content], cacheKey: error.message, refreshSoon: error.status === 503 };
}

startMasthead();
follow(() => show(true));
// A browser slows the timers of a hidden tab.
document.addEventListener(
  "visibilitychange",
  () => document.hidden || main.ariaBusy || show(false),
);
show(true);
