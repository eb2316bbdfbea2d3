//! Green Button XML, in which North American utilities hand out a meter's intervals.

use std::collections::{BTreeMap, BTreeSet};

use super::channels::{Channel, Channels, Interval};
use super::espi::{Block, Feed, SUMMARY_SECONDS};
use crate::ingest::common::{Context, Question, ReadError, ReadOptions};
use crate::ingest::decode::Text;
use crate::ingest::table::row::{CONTINUE, Flow, Row, Table};
use crate::ingest::table::xml::{self, Step};
use crate::series::quoted;

/// ESPI's codes.
const WATT_HOURS: i64 = 72;
const WATTS: i64 = 38;
const NET_FLOW: i64 = 4;
const REVERSE_FLOW: i64 = 19;
/// No commodity, and electricity metered at low or high voltage.
const ELECTRICITY: [i64; 3] = [0, 1, 2];
/// Accumulation as a bulk quantity, a cumulative value or a summation.
const REGISTERS: [i64; 3] = [1, 3, 9];
/// Questionable, and projected.
const BAD_QUALITIES: [&str; 2] = ["10", "12"];

pub struct GreenButton {
    text: Text,
    most_depth: usize,
    /// For each IntervalBlock. `None` is one that is left out.
    sources: Vec<Option<Source>>,
    channels: Channels,
}

/// How to read one block.
struct Source {
    channel: Channel,
    measure: Measure,
    power_of_ten: i64,
    /// Its meter has shorter intervals of the same flow, so days and bills would count twice.
    drops_summaries: bool,
}

/// What sets one channel of a meter apart from another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Measure {
    flow: &'static str,
    unit: &'static str,
    is_register: bool,
    /// The length of a reading that gives none of its own.
    seconds: Option<i64>,
    /// Whether a value is the mean, the maximum and so on.
    qualifier: Option<i64>,
}

impl GreenButton {
    pub fn open(mut text: Text, context: &Context) -> Result<Self, ReadError> {
        let lower = text.head.to_ascii_lowercase();
        if lower.contains("<html") || lower.contains("<table") && !lower.contains("<?xml") {
            let cure = "if it shows a table, open it in a spreadsheet and save it as CSV or .xlsx; \
                        if it is a sign-in or error page, download the file again";
            return Err(ReadError::Malformed(format!("the input is an HTML page; {cure}")));
        }
        let most_depth = context.limits.depth();
        let feed = Feed::read(text.reader()?, most_depth)?;
        let blocks = feed.blocks()?;
        if blocks.is_empty() {
            return Err(ReadError::Malformed(format!(
                "the input is XML ({}) with no IntervalBlock, and of XML only Green Button's \
                 intervals are read; download the data as CSV, JSON or .xlsx, or open the file in \
                 a spreadsheet and save it as CSV",
                quoted(&feed.root)
            )));
        }
        let mut left_out = BTreeSet::new();
        let mut sources = sources(&blocks, &mut left_out);
        name_channels(&mut sources);
        let found = sources.iter().flatten().map(|source| source.channel.clone()).collect();
        let (keys, legend) = (["meter", "channel"], "an import is drawn from the grid");
        let channels = Channels::choose(keys, legend, &found, left_out, context.options)?;
        for source in sources.iter_mut().flatten() {
            source.settle(context.options)?;
        }
        Ok(Self { text, most_depth, sources, channels })
    }
}

impl Measure {
    /// Gives what the block holds instead, if that is no load.
    fn of(block: &Block) -> Result<Self, String> {
        let number = |name: &str| block.reading_type?.get(name).copied();
        if !block.is_electric || !ELECTRICITY.contains(&number("commodity").unwrap_or(0)) {
            return Err("gas, water or heat".to_owned());
        }
        let unit = match number("uom") {
            Some(WATT_HOURS) => "Wh",
            Some(WATTS) => "W",
            Some(other) => return Err(format!("values in uom {other}")),
            None => "",
        };
        let flow = match number("flowdirection") {
            None | Some(0 | 1) => "import",
            Some(REVERSE_FLOW) => "export",
            Some(NET_FLOW) => "net",
            Some(other) => return Err(format!("values of flowDirection {other}")),
        };
        let accumulates = number("accumulationbehaviour").is_some_and(|c| REGISTERS.contains(&c));
        let (seconds, qualifier) = (number("intervallength"), number("dataqualifier"));
        Ok(Self { flow, unit, is_register: accumulates && unit == "Wh", seconds, qualifier })
    }
}

/// Leaves out what is no load, and the totals and registers of a meter that has intervals.
fn sources(blocks: &[Block], left_out: &mut BTreeSet<String>) -> Vec<Option<Source>> {
    let is_fine = |block: &Block, measure: Measure| {
        block.has_intervals || measure.seconds.is_some_and(|seconds| seconds < SUMMARY_SECONDS)
    };
    let measured = blocks.iter().filter_map(|block| Some((block, Measure::of(block).ok()?)));
    let with_intervals: BTreeSet<_> = measured
        .filter(|&(block, measure)| is_fine(block, measure) && !measure.is_register)
        .map(|(block, measure)| (&block.meter, measure.flow))
        .collect();
    let meters = meter_names(blocks);
    let source = |block: &Block| {
        let measure = Measure::of(block)?;
        let drops_summaries = with_intervals.contains(&(&block.meter, measure.flow));
        if drops_summaries && (measure.is_register || !is_fine(block, measure)) {
            return Err("totals beside the intervals".to_owned());
        }
        let power = block.reading_type.and_then(|numbers| numbers.get("poweroftenmultiplier"));
        let (meter, is_export) = (meters[&*block.meter].clone(), measure.flow == "export");
        let channel = Channel { meter, name: String::new(), is_export };
        Ok(Source { channel, measure, power_of_ten: power.copied().unwrap_or(0), drops_summaries })
    };
    blocks.iter().map(|block| source(block).map_err(|what| left_out.insert(what)).ok()).collect()
}

/// The meters' titles, or else the ends of their links, or else their numbers: the first of these
/// that tells them all apart.
fn meter_names<'a>(blocks: &'a [Block]) -> BTreeMap<&'a str, String> {
    let titles: BTreeMap<_, _> = blocks.iter().map(|b| (&*b.meter, b.meter_title)).collect();
    let ends = titles.keys().map(|link| link.rsplit_once('/').map_or("", |(_, end)| end).into());
    let is_telling = |names: &Vec<String>| {
        names.iter().filter(|name| !name.is_empty()).collect::<BTreeSet<_>>().len() == names.len()
    };
    let candidates = [titles.values().map(|&title| title.into()).collect(), ends.collect()];
    let numbers = || (1..=titles.len()).map(|number| number.to_string()).collect();
    let names = candidates.into_iter().find(is_telling).unwrap_or_else(numbers);
    titles.keys().copied().zip(names).collect()
}

/// A channel is named by its flow, and by more where a meter has several of one flow.
fn name_channels(sources: &mut [Option<Source>]) {
    let mut kinds = BTreeMap::<_, BTreeSet<Measure>>::new();
    for Source { channel, measure, .. } in sources.iter().flatten() {
        kinds.entry((channel.meter.clone(), measure.flow)).or_default().insert(*measure);
    }
    for Source { channel, measure, .. } in sources.iter_mut().flatten() {
        let Measure { flow, unit, seconds, qualifier, .. } = *measure;
        channel.name = flow.to_owned();
        if kinds[&(channel.meter.clone(), flow)].len() > 1 {
            channel.name += &format!("-{unit}");
            channel.name.extend(seconds.map(|seconds| format!("-{seconds}s")));
            channel.name.extend(qualifier.map(|code| format!("-q{code}")));
        }
    }
}

impl Source {
    /// Asks for what the ReadingType leaves open.
    fn settle(&mut self, options: &ReadOptions) -> Result<(), Question> {
        if self.measure.unit.is_empty() && options.unit.is_none() {
            let message = "the Green Button file has no ReadingType that gives its unit; give \
                           --unit Wh, which is usual, or another unit";
            return Err(Question::new("unit", message).choices(["Wh", "kWh", "W", "kW"]));
        }
        // Some utilities put this label on ordinary intervals.
        if self.measure.is_register && options.cumulative.is_none() {
            let message = "the ReadingType calls the values a running total; give --cumulative if \
                           they are, or --cumulative=false if each is the energy of its interval";
            return Err(Question::new("cumulative", message).choices(["true", "false"]));
        }
        self.measure.is_register = options.cumulative == Some(true);
        Ok(())
    }

    /// Fills a row that has been started. Returns whether the reading is wanted.
    fn fill(&self, row: &mut Row, reading: &Reading, channels: &Channels) -> bool {
        let Reading { start, seconds, value, is_bad } = reading;
        let is_register = self.measure.is_register;
        // A register is read as its period ends.
        let shift = seconds.filter(|_| is_register).unwrap_or(0);
        let time =
            start.parse().map_or(start.clone(), |at: i64| at.saturating_add(shift).to_string());
        let scaled =
            if value.is_empty() { String::new() } else { format!("{value}e{}", self.power_of_ten) };
        let interval = Interval {
            channel: &self.channel,
            start: &time,
            seconds: seconds.filter(|&seconds| seconds != 0 && !is_register),
            value: &scaled,
            is_typed: true,
            unit: self.measure.unit,
            is_bad: *is_bad,
        };
        channels.fill(row, &interval);
        !(self.drops_summaries && seconds.is_some_and(|seconds| seconds >= SUMMARY_SECONDS))
    }
}

/// An IntervalReading.
#[derive(Default)]
struct Reading {
    start: String,
    seconds: Option<i64>,
    value: String,
    is_bad: bool,
}

impl Reading {
    /// A reading with no period of its own follows the one before it.
    fn next(&self) -> Self {
        let end = self.start.parse::<i64>().ok().zip(self.seconds);
        let end = end.map(|(start, seconds)| start.saturating_add(seconds).to_string());
        Self { start: end.unwrap_or_default(), ..Self::default() }
    }
}

impl Table for GreenButton {
    fn scan(&mut self, visit: &mut dyn FnMut(&Row) -> Flow) -> Result<(), ReadError> {
        let mut row = self.channels.header();
        if visit(&row)?.is_break() {
            return Ok(());
        }
        let (mut sources, mut source) = (self.sources.iter(), None);
        let mut reading = Reading::default();
        xml::walk(self.text.reader()?, self.most_depth, &mut |path, step| {
            let name = |up: usize| path.iter().rev().nth(up).map_or("", String::as_str);
            match (name(1), name(0), step) {
                (_, "intervalblock", Step::Open(_)) => {
                    (source, reading) =
                        (sources.next().and_then(Option::as_ref), Reading::default());
                }
                ("interval" | "timeperiod", "start", Step::Close(text)) => {
                    reading.start = text.into()
                }
                ("timeperiod", "duration", Step::Close(text)) => {
                    reading.seconds = text.parse().ok()
                }
                ("intervalreading", "value", Step::Close(text)) => reading.value = text.into(),
                ("readingquality", "quality", Step::Close(text)) => {
                    reading.is_bad |= BAD_QUALITIES.contains(&text);
                }
                (_, "intervalreading", Step::Close(_)) => {
                    row.start(row.number.saturating_add(1));
                    reading.seconds = reading.seconds.or(source.and_then(|s| s.measure.seconds));
                    let is_wanted =
                        source.is_some_and(|s| s.fill(&mut row, &reading, &self.channels));
                    reading = reading.next();
                    return if is_wanted { visit(&row) } else { CONTINUE };
                }
                _ => {}
            }
            CONTINUE
        })
    }

    fn describe(&self) -> String {
        self.channels.describe("Green Button XML")
    }

    fn is_keyed(&self) -> bool {
        true
    }
}
