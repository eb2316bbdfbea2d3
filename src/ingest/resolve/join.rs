//! Joins what an archive's members gave into one batch.

use std::collections::BTreeMap;

use super::batch::{Batch, ResolvedRow};
use super::site_summary::SiteSummarizer;
use crate::ingest::common::micros::{self, DAY};
use crate::ingest::common::{
    Context, Duplicates, Outcome, Question, ReadError, SiteDay, SpillSorter, Summary,
};
use crate::series::{SiteId, Variable, WeatherRow, quoted};

/// The summary lists at most this many of the members' formats, columns, notes and warnings.
const MOST_LISTED: usize = 30;

/// A row, after the number of its member.
type MemberRow = (u32, ResolvedRow);

pub struct Joiner {
    summary: Summary,
    formats: Vec<String>,
    from_gateway: bool,
    sites: Vec<SiteId>,
    /// By days of UTC, since the members may keep different clocks.
    rows: SpillSorter<MemberRow>,
    daily: BTreeMap<u32, Vec<WeatherRow>>,
}

impl Joiner {
    pub fn new() -> Self {
        Self {
            summary: Summary::default(),
            formats: Vec::new(),
            from_gateway: true,
            sites: Vec::new(),
            rows: SpillSorter::new(),
            daily: BTreeMap::new(),
        }
    }

    pub fn push(
        &mut self,
        member: u32,
        name: &str,
        mut batch: Batch,
        context: &Context,
    ) -> Result<(), ReadError> {
        let sites: Vec<_> = batch.sites.iter().map(|id| self.number_of(id)).collect();
        for day in batch.rows.days() {
            let (SiteDay { site, .. }, rows) = day?;
            for row in rows {
                let (site, day) = (sites[site as usize], row.time.div_euclid(DAY) as i32);
                self.rows.extend(SiteDay { site, day }, [(member, row)])?;
            }
        }
        for (site, rows) in batch.daily {
            self.daily.entry(sites[site as usize]).or_default().extend(rows);
        }
        self.from_gateway &= batch.from_gateway;
        let Summary { outcome, format, columns, notes, .. } = batch.summary;
        add_new(&mut self.formats, [format]);
        add_new(&mut self.summary.columns, columns);
        add_new(&mut self.summary.notes, notes);
        add_outcome(&mut self.summary.outcome, outcome, name);
        let Outcome { accepted, rejected, ignored, .. } = self.summary.outcome;
        if let Some(most) = context.limits.rows.filter(|&most| accepted + rejected + ignored > most)
        {
            return Err(ReadError::TooManyRows(most));
        }
        match context.limits.sites.filter(|&most| self.sites.len() > most) {
            Some(most) => Err(ReadError::TooLarge(format!(
                "the archive is over the limit of {most} sites (limits.sites)"
            ))),
            None => Ok(()),
        }
    }

    fn number_of(&mut self, id: &SiteId) -> u32 {
        let known = self.sites.iter().position(|own| own == id);
        let number = known.unwrap_or(self.sites.len());
        self.sites.extend(known.is_none().then(|| id.clone()));
        number as u32
    }

    /// `names` are the members', by their numbers. Where two share a time, the later replaces the
    /// fields that it has.
    pub fn finish(self, names: &[&str], context: &Context) -> Result<Batch, ReadError> {
        let Self { mut summary, formats, from_gateway, sites, rows: mut sorter, daily } = self;
        let mut rows = SpillSorter::new();
        let mut days = sorter.days();
        let mut next = days.next().transpose()?;
        while let Some(&(SiteDay { site, .. }, _)) = next.as_ref() {
            let id = &sites[site as usize];
            let target = (context.look_up)(id).map_err(ReadError::Site)?;
            let mut summarizer = SiteSummarizer::new(id, &target, context.now);
            while let Some((key, mut day)) = next.take_if(|(key, _)| key.site == site) {
                day.sort_by_key(|(member, row)| (row.time, row.issued, *member));
                if context.options.duplicates != Some(Duplicates::Last) {
                    Variable::all().try_for_each(|variable| check_apart(&day, variable, names))?;
                }
                let merged = merged(&day);
                for row in merged.chunk_by(|a, b| a.time == b.time).filter_map(<[_]>::last) {
                    summarizer.push(row.time, &row.values);
                }
                rows.extend(key, merged)?;
                next = days.next().transpose()?;
            }
            summary.sites.extend(summarizer.finish());
        }
        summary.format = formats.join("; ");
        Ok(Batch { summary, from_gateway, sites, rows, daily })
    }
}

fn merged(day: &[MemberRow]) -> Vec<ResolvedRow> {
    let instants = day.chunk_by(|(_, a), (_, b)| (a.time, a.issued) == (b.time, b.issued));
    let update = |old: ResolvedRow, new: ResolvedRow| ResolvedRow {
        values: old.values.updated(&new.values),
        ..old
    };
    instants.filter_map(|rows| rows.iter().map(|&(_, row)| row).reduce(update)).collect()
}

/// Asks if two members give a variable for the same stretch of a day, and do not agree on it. They
/// are then two series, whether or not their times coincide.
fn check_apart(day: &[MemberRow], variable: Variable, names: &[&str]) -> Result<(), Question> {
    let mut series = BTreeMap::<_, Vec<(i64, f64)>>::new();
    for (member, row) in day {
        if let Some(value) = row.values.measured[variable] {
            series.entry((row.issued, *member)).or_default().push((row.time, value));
        }
    }
    let mut series = Vec::from_iter(series);
    series.sort_by_key(|((issued, _), values)| (*issued, values[0].0));
    // Each is compared with the one before it that reaches furthest.
    let mut furthest = 0;
    for (place, ((issued, member), values)) in series.iter().enumerate().skip(1) {
        let ((earlier_issue, earlier), before) = &series[furthest];
        let [end, own_end] = [before, values].map(|values| values[values.len() - 1].0);
        let shared = values[0].0..=end.min(own_end);
        let is_shared = |(time, _): &&(i64, f64)| shared.contains(time);
        let differ = || before.iter().filter(is_shared).ne(values.iter().filter(is_shared));
        if issued == earlier_issue && !shared.is_empty() && differ() {
            let pair = [earlier, member].map(|&member| names[member as usize]);
            return Err(ask_member(pair, variable, *shared.start(), names));
        }
        if issued != earlier_issue || own_end > end {
            furthest = place;
        }
    }
    Ok(())
}

fn ask_member(pair: [&str; 2], variable: Variable, time: i64, names: &[&str]) -> Question {
    let [one, other] = pair.map(quoted);
    let message = format!(
        "the members {one} and {other} both give {} around {}, and differ; choose with --member \
         NAME, make a site of each with --site-column member, or give --duplicates last if the \
         later corrects the earlier",
        variable.name(),
        micros::timestamp(time)
    );
    Question::new("member", message).choices(names.iter().copied())
}

fn add_new<T: PartialEq>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) {
    for item in items {
        if list.len() < MOST_LISTED && !list.contains(&item) {
            list.push(item);
        }
    }
}

fn add_outcome(all: &mut Outcome, one: Outcome, name: &str) {
    let placed = |message: &str| format!("in {}, {message}", quoted(name));
    all.rejected += one.rejected.saturating_sub(one.errors.len() as u64);
    one.errors.iter().for_each(|error| all.reject(error.row, placed(&error.message)));
    all.accepted += one.accepted;
    all.empty += one.empty;
    all.bad_quality += one.bad_quality;
    all.ignored += one.ignored;
    all.duplicates += one.duplicates;
    all.omitted_values += one.omitted_values;
    all.assumed_timezone = all.assumed_timezone.take().or(one.assumed_timezone);
    add_new(&mut all.ignored_columns, one.ignored_columns);
    add_new(&mut all.warnings, one.warnings.iter().map(|warning| placed(warning)));
}
