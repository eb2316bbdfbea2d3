//! Turns a gateway's points into raw readings, by the rules of its settings.

use std::collections::{BTreeMap, BTreeSet};

use super::conventions::Conventions;
use super::raw::{RawReading, RawReadings, RowFault};
use crate::ingest::common::cell::number::{self, Number};
use crate::ingest::common::cell::{Decimal, Name, ZoneMark};
use crate::ingest::common::{
    Column, Context, FieldRule, Filter, Multiplier, OptionNames, ReadError, accept_value,
    check_outside_load,
};
use crate::ingest::detect::vocabulary::is_rival;
use crate::ingest::table::{Field, Point, Points};
use crate::series::{Invalid, Variable, quoted};

/// How many names of fields that were not read are reported.
const MOST_IGNORED: usize = 50;

pub fn parse_points<'a>(
    points: Points,
    context: &'a Context,
) -> Result<RawReadings<'a>, ReadError> {
    let mut mapper = Mapper::new(context);
    mapper.readings.summary.format = points.describe().to_owned();
    points.scan(|row, point| {
        let result = point.map_err(RowFault::Row).and_then(|point| mapper.map(row, &point));
        mapper.readings.count(row, result)
    })?;
    Ok(mapper.finish())
}

struct Mapper<'a> {
    readings: RawReadings<'a>,
    rules: Vec<Rule>,
    /// The sites that the caller has refused, each with the reason.
    refused: BTreeMap<String, String>,
    ignored: BTreeSet<String>,
}

struct Rule {
    mapping: FieldRule,
    /// Neither a setting nor an option gave it: the field only has the variable's name.
    by_name_alone: bool,
    has_matched: bool,
}

/// A field that is a reading.
struct Match<'p> {
    /// The place of its rule.
    rule: usize,
    field: &'p Field<'p>,
}

impl<'a> Mapper<'a> {
    fn new(context: &'a Context) -> Self {
        let options = &context.options.variables;
        // An option stands in for the settings. The usual names come last: the first rule wins.
        let set =
            context.gateway.fields.iter().filter(|rule| options.column[rule.variable].is_none());
        let rule = |mapping, by_name_alone| Rule { mapping, by_name_alone, has_matched: false };
        let set = set.map(|mapping| rule(mapping.clone(), false));
        let usual = Variable::all().map(|variable| {
            let named = options.column[variable].as_deref();
            let by_name_alone = named.is_none() && options.unit[variable].is_none();
            rule(FieldRule::plain(named.unwrap_or(variable.name()), variable), by_name_alone)
        });
        let is_wanted = |Rule { mapping, .. }: &Rule| {
            mapping.variable == Variable::Load || context.purpose.reads(mapping.variable)
        };
        Self {
            readings: RawReadings::new(context, Conventions::of_gateway(context.options)),
            rules: set.chain(usual).filter(is_wanted).collect(),
            refused: BTreeMap::new(),
            ignored: BTreeSet::new(),
        }
    }

    fn map(&mut self, row: u32, point: &Point) -> Result<(), RowFault> {
        let found = self.matches(point);
        if found.is_empty()
            && let Some(cause) = point.fields.iter().find_map(|(_, field)| unreadable(field))
        {
            return Err(cause.into());
        }
        let outcome = &mut self.readings.summary.outcome;
        if found.is_empty() || point.has_bad_quality() {
            *(if found.is_empty() { &mut outcome.ignored } else { &mut outcome.bad_quality }) += 1;
            return Ok(());
        }
        let wall = point.time.unwrap_or(self.readings.context.now.as_microsecond());
        let mark = ZoneMark::Offset(0);
        let blank = RawReading { row, wall, mark, aside: true, ..RawReading::default() };
        let mut by_site = BTreeMap::new();
        let mut faults = Vec::new();
        for found in found {
            let variable = self.rules[found.rule].mapping.variable;
            let (site, value) = match self.read(&found, point) {
                Err(RowFault::Row(cause)) => {
                    faults.push((variable, cause));
                    continue;
                }
                read => read?,
            };
            let raw = by_site.entry(site).or_insert(blank);
            raw.values.measured[variable] = value;
            raw.unit = self.readings.conventions.load_unit();
            raw.aside &= variable.is_supplementary();
        }
        let is_empty = by_site.values().all(|raw| raw.values.is_empty());
        let has_load = by_site.values().any(|raw| raw.values.measured.load().is_some());
        // A bad field costs only itself, unless the row is left without what it was sent for.
        let spoils_row = |(variable, _): &(Variable, String)| match variable {
            Variable::Load => !has_load,
            other => is_empty && !other.is_supplementary(),
        };
        if let Some(place) = faults.iter().position(spoils_row) {
            return Err(faults.swap_remove(place).1.into());
        }
        let outcome = &mut self.readings.summary.outcome;
        faults.into_iter().for_each(|(variable, cause)| outcome.omit(row, variable, cause));
        outcome.accept_empty(is_empty);
        by_site.into_iter().try_for_each(|(site, raw)| self.readings.push(site, wall, raw))
    }

    /// A field's site and value.
    fn read(&mut self, found: &Match, point: &Point) -> Result<(u32, Option<f64>), RowFault> {
        let Rule { mapping, by_name_alone, .. } = &self.rules[found.rule];
        let variable = mapping.variable;
        let is_rival = |key: &str| {
            Variable::all().all(|known| known.name() != key) && is_rival(variable, &Name::new(key))
        };
        if variable.is_supplementary()
            && *by_name_alone
            && let Some((rival, _)) = point.fields.iter().find(|(key, _)| is_rival(key))
        {
            let flag = &OptionNames::of(variable).column.long;
            let cure = format!("map it under [gateway], or give --{flag} {}", variable.name());
            return Err(format!("beside {} it may be something else; {cure}", quoted(rival)).into());
        }
        let value = self.value(mapping, found.field)?;
        let context = self.readings.context;
        let site_tag = context.options.site_column.as_ref().unwrap_or(&context.gateway.site_tag);
        let name = mapping.site.as_deref().or(point.tag(site_tag)).unwrap_or_default();
        let site = site_number(&mut self.readings, &mut self.refused, name)?;
        if let Some((load, target)) = value.zip(self.readings.forecast_of(site)) {
            check_outside_load(load, load, self.readings.conventions.load_unit(), target)?;
        }
        Ok((site, value))
    }

    /// The fields of a point that are readings.
    fn matches<'p>(&mut self, point: &'p Point<'p>) -> Vec<Match<'p>> {
        let options = self.readings.context.options;
        let in_measurement =
            |name: &Option<String>| name.as_ref().is_none_or(|name| *name == point.measurement);
        let passes = |column: &String| {
            let filters = options.filter.iter().filter(|filter| filter.column == *column);
            Filter::pass(filters, point.tag(column).unwrap_or_default())
        };
        let selected = in_measurement(&options.measurement)
            && options.filter.iter().all(|f| passes(&f.column));
        let mut found = Vec::new();
        for (key, field) in &point.fields {
            let applies = |Rule { mapping: rule, .. }: &Rule| {
                rule.field == *key
                    && in_measurement(&rule.measurement)
                    && rule.tags.iter().all(|(tag, value)| point.tag(tag) == Some(value))
            };
            match self.rules.iter().position(applies).filter(|_| selected) {
                Some(rule) => {
                    self.rules[rule].has_matched = true;
                    found.push(Match { rule, field });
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
            Field::Unreadable(_) => return Err(unreadable(field).unwrap_or_default()),
            Field::Number(value) if value.is_nan() => return Ok(None),
            Field::Number(value) => *value,
            Field::Text(text) => match number::parse(text, Decimal::Point) {
                Number::Missing => return Ok(None),
                Number::Plain(value) if !text.contains(',') => value,
                _ => {
                    let name = quoted(&rule.field);
                    return Err(format!("the field {name} is {}, not a number", quoted(text)));
                }
            },
        };
        let unit = self.readings.conventions.units[rule.variable].of_weather();
        let factor = match self.readings.context.options.multiplier {
            Some(Multiplier::Number(factor)) if rule.variable == Variable::Load => factor,
            _ => 1.0,
        };
        accept_value(rule.variable, (value * rule.scale + rule.offset) * factor, unit)
    }

    fn finish(mut self) -> RawReadings<'a> {
        let RawReadings { summary, conventions, .. } = &mut self.readings;
        for rule in self.rules.into_iter().filter(|rule| rule.has_matched) {
            let FieldRule { field, variable, .. } = rule.mapping;
            self.ignored.remove(&field);
            let unit = conventions.units[variable].symbol();
            summary.columns.push(Column { role: variable.name(), name: field, unit });
        }
        self.ignored.retain(|key| !key.eq_ignore_ascii_case("quality"));
        summary.outcome.ignored_columns = self.ignored.into_iter().collect();
        self.readings
    }
}

/// The refusal of a site would cost the whole input, so here it costs only the value.
fn site_number(
    readings: &mut RawReadings,
    refused: &mut BTreeMap<String, String>,
    name: &str,
) -> Result<u32, RowFault> {
    if !refused.contains_key(name) {
        match readings.site(name) {
            Err(RowFault::Input(ReadError::Site(refusal))) if refusal.is::<Invalid>() => {
                refused.insert(name.to_owned(), refusal.to_string())
            }
            site => return site,
        };
    }
    Err(refused[name].clone().into())
}

/// Why a field cannot be read, if it cannot.
fn unreadable(field: &Field) -> Option<String> {
    let Field::Unreadable(text) = field else { return None };
    Some(format!("unable to parse the value {}: write a number, or text in quotes", quoted(text)))
}
