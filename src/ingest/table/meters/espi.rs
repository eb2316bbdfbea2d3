//! The resources of a Green Button feed (NAESB's ESPI), and how links tie them together.
//!
//! A UsagePoint is a meter. It has MeterReadings, each of which has IntervalBlocks of values and one
//! ReadingType that says what they are.

use std::collections::{BTreeMap, HashMap};
use std::io::BufRead;

use crate::ingest::common::ReadError;
use crate::ingest::table::row::CONTINUE;
use crate::ingest::table::xml::{self, Step};

/// A reading this long is a day's total or a bill's. A day may have 23 hours.
pub const SUMMARY_SECONDS: i64 = 23 * 3600;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Kind {
    UsagePoint,
    MeterReading,
    ReadingType,
    IntervalBlock,
}

/// The numbers in a ReadingType, by their names in lower case.
pub type ReadingType = BTreeMap<String, i64>;

struct Resource {
    kind: Kind,
    /// The entry that holds it.
    entry: usize,
    /// A ReadingType's numbers, or the `kind` of a UsagePoint's service.
    numbers: ReadingType,
    has_intervals: bool,
}

/// Atom's wrapper of a resource.
#[derive(Default)]
struct Entry {
    title: String,
    own: String,
    up: String,
    related: Vec<String>,
}

/// What an IntervalBlock's values are.
pub struct Block<'a> {
    /// Its meter's link, or its meter's place in a feed without links.
    pub meter: String,
    pub meter_title: &'a str,
    pub is_electric: bool,
    pub reading_type: Option<&'a ReadingType>,
    /// Whether it has readings shorter than a day.
    pub has_intervals: bool,
}

pub struct Feed {
    /// The document's outermost element.
    pub root: String,
    entries: Vec<Entry>,
    resources: Vec<Resource>,
}

impl Feed {
    pub fn read(text: impl BufRead, most_depth: usize) -> Result<Self, ReadError> {
        let mut feed =
            Self { root: String::new(), entries: vec![Entry::default()], resources: Vec::new() };
        xml::walk(text, most_depth, &mut |path, step| {
            match step {
                Step::Open(tag) => feed.open(path, |name| xml::attribute(tag, name)),
                Step::Close(text) => feed.close(path, text),
            }
            CONTINUE
        })?;
        Ok(feed)
    }

    fn open(&mut self, path: &[String], attribute: impl Fn(&str) -> Option<String>) {
        let entry = self.entries.len() - 1;
        let kind = match path.last().map_or("", String::as_str) {
            "usagepoint" => Some(Kind::UsagePoint),
            "meterreading" => Some(Kind::MeterReading),
            "readingtype" => Some(Kind::ReadingType),
            "intervalblock" => Some(Kind::IntervalBlock),
            _ => None,
        };
        let resource =
            |kind| Resource { kind, entry, numbers: BTreeMap::new(), has_intervals: false };
        self.resources.extend(kind.map(resource));
        match path {
            [root] => self.root.clone_from(root),
            [.., parent, name] if parent == "entry" && name == "link" => {
                let link = shortened(&attribute("href").unwrap_or_default());
                let entry = &mut self.entries[entry];
                match attribute("rel").unwrap_or_default().to_ascii_lowercase().as_str() {
                    "self" => entry.own = link,
                    "up" => entry.up = link,
                    _ => entry.related.push(link),
                }
            }
            _ => {}
        }
    }

    fn close(&mut self, path: &[String], text: &str) {
        let [.., parent, name] = path else { return };
        let (number, entry) = (text.parse::<i64>().ok(), self.entries.len() - 1);
        match (parent.as_str(), name.as_str(), self.resources.last_mut()) {
            (_, "entry", Some(last)) if last.entry == entry => self.entries.push(Entry::default()),
            (_, "entry", _) => self.entries[entry] = Entry::default(),
            ("entry", "title", _) => self.entries[entry].title = text.chars().take(80).collect(),
            ("readingtype" | "servicecategory", _, Some(resource)) => {
                resource.numbers.extend(number.map(|number| (name.clone(), number)));
            }
            ("timeperiod", "duration", Some(block)) => {
                block.has_intervals |= number.is_some_and(|seconds| seconds < SUMMARY_SECONDS);
            }
            _ => {}
        }
    }

    /// Every IntervalBlock, in the order of the document.
    pub fn blocks(&self) -> Result<Vec<Block<'_>>, ReadError> {
        let links = Links::of(self);
        let types_in_order = self.types_in_order();
        let (mut blocks, mut last_meter, mut last_reading) = (Vec::new(), None, None);
        for (place, resource) in self.resources.iter().enumerate() {
            match resource.kind {
                Kind::UsagePoint => last_meter = Some(place),
                Kind::MeterReading => last_reading = Some(place),
                Kind::ReadingType => {}
                Kind::IntervalBlock => {
                    let reading = links.owner(Kind::MeterReading, place).or(last_reading);
                    let linked = [Some(place), reading].into_iter().flatten();
                    let meter = linked.clone().find_map(|at| links.owner(Kind::UsagePoint, at));
                    let by_link = linked.clone().find_map(|at| links.type_of(at));
                    let reading_type = match (by_link, &types_in_order) {
                        (Some(found), _) => Some(found),
                        (None, Some(in_order)) => in_order.get(blocks.len()).copied(),
                        (None, None) => return Err(untied()),
                    };
                    blocks.push(self.block(resource, meter.or(last_meter), reading_type));
                }
            }
        }
        Ok(blocks)
    }

    fn block(&self, block: &Resource, meter: Option<usize>, kind: Option<usize>) -> Block<'_> {
        let point = meter.map(|place| &self.resources[place]);
        let entry = point.map(|point| &self.entries[point.entry]);
        let Entry { own, up, .. } = &self.entries[block.entry];
        let in_path = [own, up].into_iter().find_map(|link| link.split_once("/meterreading"));
        let link = entry.map(|entry| &*entry.own).or(in_path.map(|(meter, _)| meter));
        let link = link.filter(|link| !link.is_empty()).map(str::to_owned);
        Block {
            meter: link.or(meter.map(|place| format!("#{place}"))).unwrap_or_default(),
            meter_title: entry.map_or("", |entry| &entry.title),
            is_electric: point
                .is_none_or(|point| point.numbers.get("kind").is_none_or(|&k| k == 0)),
            reading_type: kind.map(|place| &self.resources[place].numbers),
            has_intervals: block.has_intervals,
        }
    }

    /// Each block's ReadingType as the order of the document gives it, if that leaves no doubt:
    /// the types are all alike, or they take turns with the blocks.
    fn types_in_order(&self) -> Option<Vec<usize>> {
        let kind = |place: &usize| self.resources[*place].kind;
        let is_type = |place: &usize| kind(place) == Kind::ReadingType;
        let places: Vec<_> = (0..self.resources.len())
            .filter(|place| is_type(place) || kind(place) == Kind::IntervalBlock)
            .collect();
        let types: Vec<_> = places.iter().copied().filter(is_type).collect();
        let Some(&first) = types.first() else { return Some(Vec::new()) };
        if types.iter().all(|&at| self.resources[at].numbers == self.resources[first].numbers) {
            return Some(vec![first; places.len()]);
        }
        let runs: Vec<_> = places.chunk_by(|a, b| !is_type(a) && !is_type(b)).collect();
        let mut found = Vec::new();
        for pair in runs.chunks(2) {
            match *pair {
                [&[one], blocks] if is_type(&one) && !is_type(&blocks[0]) => {
                    found.extend(blocks.iter().map(|_| one));
                }
                [blocks, &[one]] if is_type(&one) && !is_type(&blocks[0]) => {
                    found.extend(blocks.iter().map(|_| one));
                }
                _ => return None,
            }
        }
        Some(found)
    }
}

/// The resources of each kind, by the links that they have.
struct Links<'a> {
    feed: &'a Feed,
    by_own: HashMap<(Kind, &'a str), usize>,
    by_related: HashMap<(Kind, &'a str), usize>,
    /// The ReadingType that an entry holds or is related to.
    types: HashMap<usize, usize>,
}

impl<'a> Links<'a> {
    fn of(feed: &'a Feed) -> Self {
        let (mut by_own, mut by_related) = (HashMap::new(), HashMap::new());
        for (place, &Resource { kind, entry, .. }) in feed.resources.iter().enumerate() {
            let Entry { own, related, .. } = &feed.entries[entry];
            if !own.is_empty() && by_own.insert((kind, own.as_str()), place).is_none() {
                by_related.extend(related.iter().map(|link| ((kind, link.as_str()), place)));
            }
        }
        let type_of = |(number, entry): (usize, &'a Entry)| {
            let mut related = entry.related.iter();
            Some((number, *related.find_map(|link| by_own.get(&(Kind::ReadingType, &**link)))?))
        };
        let types = feed.entries.iter().enumerate().filter_map(type_of).collect();
        Self { feed, by_own, by_related, types }
    }

    /// The resource of a kind that is related to this one, or whose link is the start of its link.
    fn owner(&self, kind: Kind, place: usize) -> Option<usize> {
        let Entry { own, up, .. } = &self.feed.entries[self.feed.resources[place].entry];
        let starts = |link: &'a String| {
            std::iter::successors(Some(link.as_str()), |link| Some(link.rsplit_once('/')?.0))
        };
        let mut links = [up, own].into_iter().flat_map(starts).map(|link| (kind, link));
        links.find_map(|key| self.by_own.get(&key).or(self.by_related.get(&key)).copied())
    }

    fn type_of(&self, place: usize) -> Option<usize> {
        self.types.get(&self.feed.resources[place].entry).copied()
    }
}

/// A link without its server's part, which one feed may write in some links and not in others.
fn shortened(link: &str) -> String {
    const LONGEST: usize = 400;
    let link: String = link.chars().take(LONGEST).flat_map(char::to_lowercase).collect();
    link.split_once("/resource/").map_or(&*link, |(_, rest)| rest).trim_matches('/').to_owned()
}

fn untied() -> ReadError {
    ReadError::Malformed(
        "the Green Button file has several ReadingTypes, and no links that say which values are of \
         which; download one meter and one kind of reading at a time, or as CSV"
            .to_owned(),
    )
}
