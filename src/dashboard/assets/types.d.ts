// The parts of the API's answers that the page reads. Only the type checker uses this file.

import type { Children } from "./lib/dom.js";

export type Measure = "peak" | "average";
type Measures<Value = number> = Record<Measure, Value>;
type Band = { value: number; lower: number; upper: number };
export type Warning = { code: string; message: string };

/** What a view hands to the page. */
export interface View {
  content: Children[];
  /** What the content was made from. A refresh that finds the same leaves the screen alone. */
  cacheKey: unknown;
  warnings?: Warning[];
  /** Whether to read it again soon. */
  refreshSoon?: boolean;
}

export type Question = { option: string; message: string; choices: string[] };

export interface ProblemBody {
  code: string;
  detail: string;
  questions?: Question[];
  errors?: Summary["errors"];
}

export interface Site {
  id: string;
  label: string | null;
  timezone: string | null;
  holidays: string | null;
  weekend: string[];
  working_days: string[];
  unit: string;
  hold_minutes: number | null;
  cumulative: boolean;
  issue_time: string;
  upper_limit: number | null;
  lower_limit: number | null;
  blend_with: string[];
  latitude: number | null;
  longitude: number | null;
  today: string;
  archive: boolean;
  station: boolean;
  weather_feed: boolean;
  weather_from: string[];
  /** Absent at a total whose parts the token may not all see. */
  sum_of?: string[];
  newest_load: string | null;
  newest_reading: string | null;
  warnings: Warning[];
  failure: string | null;
}

export interface OverviewRow {
  site: string;
  label: string | null;
  unit: string;
  kind: "site" | "total" | "station";
  archive: boolean;
  today: string;
  time: string | null;
  load: number | null;
  today_peak: number | null;
  today_peak_time: string | null;
  tomorrow_peak: number | null;
  tomorrow_peak_lower: number | null;
  tomorrow_peak_upper: number | null;
  tomorrow_peak_time: string | null;
  error: number | null;
  limit_chance: number | null;
  peak_day_chance: number | null;
  attention: boolean;
  warnings: Warning[];
  failure: string | null;
}

/** One of the sites that a total adds up. */
export interface PartOfTotal {
  site: string;
  peak: number | null;
  average: number;
  hours: { time: string; value: number }[];
}

export type HourRow = Band & {
  time: string;
  temperature?: number | null;
  unadjusted?: number | null;
};
type Temperatures = { temperature_max: number | null; temperature_min: number | null };

export interface Forecast {
  site: string;
  date: string;
  lead: number;
  model: string;
  unit: string;
  day_type: string;
  holiday: string | null;
  peak: Band & { time?: string };
  average: Band;
  coverage: number;
  hours?: HourRow[];
  weather: Temperatures & { source: string };
  adjustments?: Adjustment[];
  unadjusted?: Measures<Band>;
  outside?: { source: string; weight: number }[];
  limits?: Partial<Record<"upper" | "lower", { value: number; chance: number } | null>>;
  learned_through: string | null;
  warnings: Warning[];
  notes: string[];
}

export interface Adjustment extends Record<"add" | "multiply" | "set", number | null> {
  id: number;
  kind: "override" | "event";
  from: string;
  to: string | null;
  reason: string;
  created: string;
  created_by: string | null;
  withdrawn: string | null;
  withdrawn_by: string | null;
}

/** Mean absolute errors with the overrides, and without them. */
export type Comparison = Record<"with" | "without", number>;

export interface Overrides {
  hourly: Comparison;
  peak: Comparison | null;
  hours: number;
  days: number;
  each: (Pick<Adjustment, "reason" | "created_by" | "from" | "to"> &
    Comparison & { hours: number })[];
}

export type Source = Record<"source" | "from" | "to" | "issued", string> & { blended: boolean };

export interface Peaks {
  from: string;
  to: string;
  count: number;
  so_far: { time: string; load: number }[];
  days: { date: string; chance: number; window: { from: string; to: string } }[];
  warnings: Warning[];
}

export interface Webhook {
  name: string;
  events: string[];
  pending: number;
  last_delivered: string | null;
  last_error: string | null;
}

export interface Delivery extends Record<"webhook" | "message" | "created", string> {
  attempts: number;
  delivered: string | null;
  last_error: string | null;
}

export type WebhookTest = { delivered: boolean; status: number | null; error: string | null };

export interface WeatherHour extends Record<
  "temperature" | "humidity" | "irradiance" | "wind" | "cloud",
  number | null
> {
  time: string;
  source: string | null;
  issued: string | null;
  temperature_posted: number | null;
}

export type Parts = Record<"base" | "weather" | "day_type" | "season" | "recent_errors", number> &
  Partial<Record<"outside" | "adjustments", number>>;

export interface Explanation extends Forecast {
  members: (Measures & { model: string; share: Measures })[];
  parts: Measures<Parts>;
  weather_parts: Measures<Record<string, number>>;
  per_degree: Measures;
  similar_days: (Measures & Temperatures & { date: string; day_type: string })[];
}

export interface ReadingRow {
  time: string;
  load: number | null;
  temperature: number | null;
  humidity?: number | null;
  irradiance?: number | null;
  wind?: number | null;
  cloud?: number | null;
  flag: string | null;
  coverage?: number;
}

export type CalendarDay = { date: string; holiday: string | null };
export type Exclusion = { id: number; from: string; to: string; reason: string };

export type PastForecast = Record<Measure | `${Measure}_${"lower" | "upper"}`, number> &
  Record<`actual_${Measure}`, number | null> & {
    date: string;
    lead: number;
    kind: string;
    issued: string | null;
    suspect: boolean;
    adjustments: number[];
  };

export type MeanErrors = Record<"count" | "mae" | "bias" | "coverage", number> & {
  mape: number | null;
};

interface Errors extends MeanErrors {
  mape_sd: number | null;
  within_1: number | null;
  within_1_5: number | null;
  within_2: number | null;
  band_width: number;
  worst: { date: string; actual: number; error: number; percent: number | null };
  distribution: { from: number | null; to: number | null; count: number }[];
}

type Periods = (Measures<MeanErrors> & { period: string })[];

export interface Score extends Measures<Errors> {
  model: string;
  lead: number;
  from: string;
  to: string;
  days: number;
  issued_days: number;
  replayed_days: number;
  suspect_days: number;
  weather: { observed?: number };
  hourly: Errors | null;
  peak_hour: { exact: number; within_1: number } | null;
  by_week: Periods;
  by_month: Periods;
  by_weekday: Periods;
  by_day_type: Periods;
}

type Network = { lead: number | null; measure: Measure | null };
export type ModelEvent = Network & { date: string; kind: string; reason: string };

export interface Model {
  name: string;
  ready: boolean;
  rules: number;
  share: Measures | null;
  last_adapted: ModelEvent | null;
  last_retrained: ModelEvent | null;
  failures: number;
  gaps: { lead: number | null; recent_error: Measures | null }[];
  events: ModelEvent[];
}

export interface Models {
  unit: string;
  learned_through: string | null;
  models: Model[];
  off: string[];
  temperature_response: (Measures & { temperature: number })[];
  warnings: Warning[];
}

export type Rule = Network & { text: string; effect: number };
type Term = { name: string; centre: number; curve: [number, number][] };
export type Variable = Network & { name: string; unit: string; terms: Term[] };

export type Stored = { accepted: number; import?: number };

/** What the reader made of a file. */
export interface Summary {
  accepted: number;
  rejected: number;
  duplicates: number;
  bad_quality: number;
  errors: { row: number; message: string }[];
  columns: { role: string; name: string; unit: string | null }[];
  ignored_columns: string[];
  warnings: string[];
  notes: string[];
  sites: {
    site: string;
    timezone: string | null;
    unit: string;
    readings: number;
    first: string;
    last: string;
    interval_seconds: number | null;
    missing_hours: number;
    gaps: { from: string; hours: number }[];
    /** Each has a field for every variable. */
    first_hours: ({ time: string } & Record<string, number | null>)[];
  }[];
}

export interface Import {
  id: number;
  time: string;
  name: string;
  sites: string[];
  readings: number;
  weather_rows: number;
  undone: string | null;
}

export interface Undone extends Record<"removed" | "restored" | "kept", number> {
  name: string;
  sites: { site: string; settings_restored: string[]; settings_kept: string[]; deleted: boolean }[];
}

export interface Parameter {
  name: string;
  description?: string;
  schema?: { type?: string; enum?: string[] };
}

export interface OpenApi {
  paths: Record<string, { post: { parameters: Parameter[] } }>;
  components: { schemas: { ReadingHour: { properties: Record<string, { "x-unit"?: string }> } } };
}

/** The answer of each route that is read. */
export interface Answers {
  accuracy: { scores: Score[]; overrides: Overrides | null };
  adjustments: Adjustment[];
  calendar: CalendarDay[];
  exclusions: Exclusion[];
  forecast: Forecast & { parts?: PartOfTotal[] };
  "forecast/explain": Explanation;
  "forecast/hourly": HourRow[];
  forecasts: PastForecast[];
  "forecasts/hourly": (HourRow & { lead: number; kind: string })[];
  "forecasts/sources": Source[];
  holidays: { code: string; name: string }[];
  imports: Import[];
  models: Models;
  [rules: `models/${string}/rules`]: { unit: string; rules: Rule[]; variables: Variable[] };
  "openapi.json": OpenApi;
  overview: OverviewRow[];
  peaks: Peaks;
  readings: ReadingRow[];
  sites: Site[];
  timezones: { name: string }[];
  weather: WeatherHour[];
  webhooks: Webhook[];
  "webhooks/deliveries": Delivery[];
}

/** A value, its band's ends and the actual load. */
type Outcome = [number, number, number, number | null];

/** What `backtest --report` writes into its page. */
export interface ReportData {
  findings: Record<"file" | "unit" | "timezone" | "from" | "to", string> & {
    issue_time: string | null;
    percentages: boolean;
    notes: string[];
    scores: Score[];
    next_hours: (MeanErrors & { model: string; ahead: number })[];
  };
  forecasts: [date: string, lead: number, model: string, peak: Outcome, average: Outcome][];
  training: { model: string; points: [iteration: number, mape: number][] }[];
}
