//! What SCADA gateways send: points of a measurement, with tags and fields.

mod line_protocol;
mod settings;
mod telegraf;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::BufRead;

pub use settings::GatewaySettings;

use self::settings::FieldRule;
use super::cell::number::{self, Number};
use super::cell::{LoadUnit, Mark, Name, TemperatureUnit, is_bad_quality};
use super::draft::{Draft, Drafts, Fault, Manner, Quantity};
use super::error::{Question, listed, refuse_if_any};
use super::micros::MINUTE;
use super::options::{Decimal, Precision, Stamps};
use super::summary::Column;
use super::table::{GO_ON, json};
use super::text::{Text, decoded};
use super::{Batch, Context, ReadError, Summary, settle};
use crate::series::quoted;

/// How many names of fields that were not read are reported.
const MOST_IGNORED: usize = 50;

struct Point<'a> {
    measurement: Cow<'a, str>,
    tags: Vec<(Cow<'a, str>, Cow<'a, str>)>,
    fields: Vec<(Cow<'a, str>, Field<'a>)>,
    /// Microseconds since 1970.
    time: Option<i64>,
}

#[derive(Debug, PartialEq)]
enum Field<'a> {
    Number(f64),
    Text(Cow<'a, str>),
}

impl Point<'_> {
    fn tag(&self, key: &str) -> Option<&str> {
        self.tags.iter().find(|(name, _)| name == key).map(|(_, value)| &**value)
    }

    fn has_bad_quality(&self) -> bool {
        let is_quality = |key: &str| key.eq_ignore_ascii_case("quality");
        let bad = |field: &Field| match field {
            Field::Text(text) => is_bad_quality(text, false),
            Field::Number(code) => {
                is_bad_quality(&code.to_string(), (1.0..192.0).contains(code) && *code != 100.0)
            }
        };
        self.fields.iter().any(|(key, field)| is_quality(key) && bad(field))
            || self.tags.iter().any(|(key, text)| is_quality(key) && is_bad_quality(text, false))
    }
}

/// Whether most of a text's first lines are line protocol.
pub fn is_line_protocol(head: &str) -> bool {
    let lines = || head.lines().filter(|line| has_point(line)).take(10);
    let parses = |line: &&str| {
        [Precision::Ns, Precision::Ms, Precision::S]
            .iter()
            .any(|&unit| line_protocol::parse(line, unit).is_ok())
    };
    head.contains('=') && lines().filter(parses).count() * 2 > lines().count()
}

fn has_point(line: &str) -> bool {
    !line.trim().is_empty() && !line.trim_start().starts_with('#')
}

pub fn read_lines(mut text: Text, context: &Context) -> Result<Batch, ReadError> {
    let precision = context.options.precision.unwrap_or(Precision::Ns);
    let mut mapper = Mapper::new(context, "line protocol");
    let (mut reader, mut line, mut number) = (text.reader()?, Vec::new(), 0_u32);
    while reader.read_until(b'\n', &mut line)? > 0 {
        number = number.saturating_add(1);
        let text = decoded(&line);
        if has_point(&text) {
            mapper.take(number, line_protocol::parse(&text, precision))?;
        }
        line.clear();
    }
    mapper.finish()
}

pub fn read_json(mut text: Text, context: &Context) -> Result<Batch, ReadError> {
    let mut mapper = Mapper::new(context, "Telegraf's JSON");
    json::records(text.reader()?, &mut |number, metric| {
        mapper.take(number, metric.and_then(|metric| telegraf::parse(&metric)))?;
        GO_ON
    })?;
    mapper.finish()
}

impl Summary {
    /// Asks which field is load, of a gateway's file in which no field was read.
    pub(super) fn ask_field(&self) -> Option<Question> {
        let (outcome, fields) = (&self.outcome, &self.outcome.ignored_columns);
        (outcome.accepted + outcome.rejected == 0 && outcome.ignored > 0 && !fields.is_empty())
            .then(|| {
                let cure = "choose with --load-column FIELD and --temperature-column FIELD";
                let message =
                    format!("none of the fields {} is known as load; {cure}", listed(fields));
                Question::new("load_column", message).choices(fields)
            })
    }
}

/// Turns points into drafts, by the rules.
struct Mapper<'a> {
    drafts: Drafts<'a>,
    /// Each rule, and whether it has read a field.
    rules: Vec<(FieldRule, bool)>,
    ignored: BTreeSet<String>,
}

impl<'a> Mapper<'a> {
    fn new(context: &'a Context, format: &str) -> Self {
        let options = context.options;
        let named = |quantity| options.column_of(quantity).1.as_deref();
        let name = |quantity| named(quantity).map(Name::new);
        let manner = Manner {
            ending: Some(options.stamps == Some(Stamps::End)),
            interval: options.interval.map(|minutes| i64::from(minutes) * MINUTE),
            load_unit: options.unit.or_else(|| LoadUnit::of(&name(Quantity::Load)?)),
            temperature_unit: options
                .temperature_unit
                .or_else(|| TemperatureUnit::of(&name(Quantity::Temperature)?)),
            plain: true,
            from_gateway: true,
            zone: None,
        };
        // An option stands in for the settings. The usual names come last: the first rule wins.
        let set =
            context.gateway.fields.iter().filter(|rule| named(rule.quantity).is_none()).cloned();
        let usual = Quantity::MEASURED
            .map(|quantity| FieldRule::plain(named(quantity).unwrap_or(quantity.name()), quantity));
        let mut drafts = Drafts::new(context, manner);
        drafts.summary.format = format.to_owned();
        Self {
            drafts,
            rules: set.chain(usual).map(|rule| (rule, false)).collect(),
            ignored: BTreeSet::new(),
        }
    }

    fn take(&mut self, row: u32, point: Result<Point, String>) -> Result<(), ReadError> {
        let result = point.map_err(Fault::Row).and_then(|point| self.map(row, &point));
        self.drafts.count(row, result)
    }

    fn map(&mut self, row: u32, point: &Point) -> Result<(), Fault> {
        let found = self.matches(point);
        let outcome = &mut self.drafts.summary.outcome;
        if found.is_empty() || point.has_bad_quality() {
            *(if found.is_empty() { &mut outcome.ignored } else { &mut outcome.bad_quality }) += 1;
            return Ok(());
        }
        let context = self.drafts.context;
        let site_tag = context.options.site_column.as_ref().unwrap_or(&context.gateway.site_tag);
        let wall = point.time.unwrap_or(context.now.as_microsecond());
        let mut by_site: Vec<(u32, Draft)> = Vec::new();
        for (rule, field) in found {
            let rule = &self.rules[rule].0;
            let value = self.value(rule, field)?;
            let site = self
                .drafts
                .site(rule.site.as_deref().or(point.tag(site_tag)).unwrap_or_default())?;
            let at = by_site.iter().position(|&(other, _)| other == site).unwrap_or(by_site.len());
            if at == by_site.len() {
                by_site
                    .push((site, Draft { row, wall, mark: Mark::Offset(0), ..Draft::default() }));
            }
            by_site[at].1.values[rule.quantity as usize] = value;
        }
        self.drafts
            .summary
            .outcome
            .accept_empty(!by_site.iter().any(|(_, draft)| draft.has_values()));
        by_site.into_iter().try_for_each(|(site, draft)| self.drafts.push(site, wall, draft))
    }

    /// The fields of a point that are readings, each with the number of its rule.
    fn matches<'p>(&mut self, point: &'p Point<'p>) -> Vec<(usize, &'p Field<'p>)> {
        let options = self.drafts.context.options;
        let in_measurement =
            |name: &Option<String>| name.as_ref().is_none_or(|name| *name == point.measurement);
        let passes = |column: &String| {
            options
                .filter
                .iter()
                .any(|f| f.column == *column && point.tag(column) == Some(&f.value))
        };
        let selected = in_measurement(&options.measurement)
            && options.filter.iter().all(|f| passes(&f.column));
        let mut found = Vec::new();
        for (key, field) in &point.fields {
            let applies = |(rule, _): &(FieldRule, bool)| {
                rule.field == *key
                    && in_measurement(&rule.measurement)
                    && rule.tags.iter().all(|(tag, value)| point.tag(tag) == Some(value))
            };
            match self.rules.iter().position(applies).filter(|_| selected) {
                Some(rule) => {
                    self.rules[rule].1 = true;
                    found.push((rule, field));
                }
                None if self.ignored.len() < MOST_IGNORED && !self.ignored.contains(&**key) => {
                    self.ignored.insert(key.to_string());
                }
                None => {}
            }
        }
        found
    }

    fn value(&self, rule: &FieldRule, field: &Field) -> Result<Option<f64>, String> {
        let value = match field {
            Field::Number(value) if value.is_nan() => return Ok(None),
            Field::Number(value) => *value,
            Field::Text(text) => match number::parse(text, Decimal::Point) {
                Number::Missing => return Ok(None),
                Number::Plain(value) if !text.contains(',') => value,
                _ => {
                    return Err(format!(
                        "the field {} is {}, not a number",
                        quoted(&rule.field),
                        quoted(text)
                    ));
                }
            },
        };
        let value = value * rule.scale + rule.offset;
        let unit =
            self.drafts.manner.temperature_unit.filter(|_| rule.quantity == Quantity::Temperature);
        rule.quantity.check(unit.map_or(value, |unit| unit.to_celsius(value)))
    }

    fn finish(mut self) -> Result<Batch, ReadError> {
        let Drafts { summary, manner, .. } = &mut self.drafts;
        for (rule, _) in self.rules.into_iter().filter(|&(_, used)| used) {
            let unit = match rule.quantity {
                Quantity::Load => manner.load_unit.map(LoadUnit::label),
                Quantity::Temperature => manner.temperature_unit.map(TemperatureUnit::label),
                _ => None,
            };
            self.ignored.remove(&rule.field);
            summary.columns.push(Column { role: rule.quantity.name(), name: rule.field, unit });
        }
        self.ignored.retain(|key| !key.eq_ignore_ascii_case("quality"));
        summary.outcome.ignored_columns = self.ignored.into_iter().collect();
        let (batch, doubts) = settle::settle(self.drafts)?;
        refuse_if_any(doubts.questions)?;
        Ok(batch)
    }
}
