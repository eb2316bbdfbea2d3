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
  today: string;
  archive: boolean;
  station: boolean;
  weather_feed: boolean;
  weather_from: string[];
  newest_load: string | null;
  newest_reading: string | null;
  warnings: Warning[];
  failure: string | null;
}

export type HourRow = Band & { time: string; temperature: number | null };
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
  learned_through: string | null;
  warnings: Warning[];
  notes: string[];
}

export type Parts = Record<"base" | "weather" | "day_type" | "season" | "recent_errors", number>;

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
  Record<`actual_${Measure}`, number | null> & { date: string; kind: string; suspect: boolean };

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

/** What `POST /readings` made of a file. */
export interface Summary {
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
  accuracy: { scores: Score[] };
  calendar: CalendarDay[];
  exclusions: Exclusion[];
  forecast: Forecast;
  "forecast/explain": Explanation;
  "forecast/hourly": HourRow[];
  forecasts: PastForecast[];
  holidays: { code: string; name: string }[];
  imports: Import[];
  models: Models;
  [rules: `models/${string}/rules`]: { unit: string; rules: Rule[]; variables: Variable[] };
  "openapi.json": OpenApi;
  readings: ReadingRow[];
  sites: Site[];
  timezones: { name: string }[];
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
