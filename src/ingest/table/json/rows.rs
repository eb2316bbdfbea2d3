//! Chooses the lists that hold readings, and gives their rows as one table.

use std::collections::{BTreeSet, HashMap};

use super::found::{self, Found, List, Record};
use super::split::Document;
use super::{labels, walk, words};
use crate::ingest::common::cell::Name;
use crate::ingest::common::{Question, ReadError, ReadOptions, listed};
use crate::ingest::decode::Input;
use crate::ingest::table::choice::Choice;
use crate::ingest::table::row::{Flow, Row, Table};

/// The column that tells several lists apart, and the one that numbers groups with no names.
const LIST: &str = "list";
const GROUP: &str = "group";

pub struct JsonRows {
    file: Input,
    header: Row,
    /// By the lists' places.
    plans: Vec<Plan>,
    offset: Option<i32>,
}

/// Where a list's cells go in the table.
#[derive(Default)]
struct Plan {
    name: String,
    is_read: bool,
    /// A broken record at the top is reported even if the rows are elsewhere, as it may hold some.
    is_top: bool,
    columns: Vec<usize>,
    labels: Vec<Option<usize>>,
    list_column: Option<usize>,
    group_column: Option<usize>,
}

impl JsonRows {
    pub fn new(document: &Document, options: &ReadOptions) -> Result<Self, ReadError> {
        let mut found = Found::new(document.size());
        walk::walk(document, &mut found)?;
        let (lists, file) = found.finish()?;
        if let [List { rows: 0, faults: 1, first_fault: Some(fault), .. }] = &lists[..] {
            return Err(ReadError::Malformed(format!("the input is {fault}")));
        }
        let mut read = with_readings(&lists);
        let has_own = read.iter().any(|list| list.columns.iter().any(|own| own.name == LIST));
        let mut header = Header::default();
        if (labels::is_asked_for(LIST, options) && !has_own) || !are_columns_of_one(&read) {
            choose(&mut read, options)?;
            header.list_column = Some(header.place(LIST));
        }
        let paths: BTreeSet<_> = read.iter().map(|list| &list.path).collect();
        let plan = |list: &List| {
            let (name, is_top) = (name_of(list).to_owned(), list.path.is_empty());
            let is_read = paths.contains(&list.path);
            let plan = if is_read { header.plan(list, options)? } else { Plan::default() };
            Ok(Plan { name, is_top, is_read, ..plan })
        };
        let plans = lists.iter().map(plan).collect::<Result<_, Question>>()?;
        found::check_width(header.names.len())?;
        let offset = read.iter().find_map(|list| labels::utc_offset(list));
        Ok(Self { file, header: Row::of_names(header.names), plans, offset })
    }
}

/// The lists whose rows have times and numbers. Failing that, those most like them, so that the
/// later stages say what is missing.
fn with_readings(lists: &[List]) -> Vec<&List> {
    let has_dated_parent = |list: &List| list.labels.iter().any(|l| words::is_date(&l.cell.text));
    let tests: [&dyn Fn(&List) -> bool; 4] = [
        &|list| list.has_values() && list.has_times(),
        &|list| list.has_values() && has_dated_parent(list),
        &|list| list.has_times(),
        &|list| list.rows > 0,
    ];
    let passing = tests.map(|test| lists.iter().filter(|list| test(list)).collect::<Vec<_>>());
    passing.into_iter().find(|found| !found.is_empty()).unwrap_or_else(|| lists.iter().collect())
}

/// Whether the lists have the same times and each has values of its own, as load and temperature do.
fn are_columns_of_one(lists: &[&List]) -> bool {
    let mut names = BTreeSet::new();
    let is_alike = |list: &&List| list.has_dates && list.dates == lists[0].dates;
    // A bare `value` is taken for load only beside the air's temperature or humidity.
    let has =
        |list: &List, test: fn(&Name) -> bool| list.value_names().any(|n| test(&Name::new(n)));
    let others = lists.iter().filter(|list| !has(list, words::names_air));
    let is_in_doubt =
        others.clone().count() > 1 && others.clone().any(|list| has(list, words::is_bare_value));
    lists.len() < 2
        || (!is_in_doubt
            && lists.iter().all(is_alike)
            && lists.iter().flat_map(|list| list.value_names()).all(|name| names.insert(name)))
}

/// Keeps the lists that the options choose. If they choose none, the later stages say so.
fn choose(lists: &mut Vec<&List>, options: &ReadOptions) -> Result<(), ReadError> {
    let series = lists.iter().map(|list| vec![name_of(list)]).collect();
    let choice = Choice { keys: &[LIST], series, options };
    let cures = ", repeat that for lists of different variables, or make a site of each with \
                 --site-column list";
    choice.check("the JSON holds several lists of rows", cures)?;
    if lists.iter().any(|list| choice.passes(&[name_of(list)])) {
        lists.retain(|list| choice.passes(&[name_of(list)]));
    }
    Ok(())
}

fn name_of(list: &List) -> &str {
    if list.path.is_empty() { "top" } else { &list.path }
}

#[derive(Default)]
struct Header {
    names: Vec<String>,
    places: HashMap<String, usize>,
    list_column: Option<usize>,
}

impl Header {
    fn place(&mut self, name: &str) -> usize {
        *self.places.entry(name.to_owned()).or_insert_with(|| {
            self.names.push(name.to_owned());
            self.names.len() - 1
        })
    }

    fn plan(&mut self, list: &List, options: &ReadOptions) -> Result<Plan, Question> {
        let are_rivals = list.groups_overlap() && !list.labels.iter().any(labels::is_key);
        if are_rivals {
            let numbers: Vec<_> = (1..=list.spans.len()).map(|n| n.to_string()).collect();
            let series = numbers.iter().map(|number| vec![number.as_str()]).collect();
            let cures = ", or give --duplicates last if they are pages of one series";
            Choice { keys: &[GROUP], series, options }
                .check("the JSON holds groups of rows for the same times", cures)?;
        }
        let is_chosen = are_rivals && labels::is_asked_for(GROUP, options);
        let labels = labels::columns(list, options)?;
        Ok(Plan {
            columns: list.columns.iter().map(|column| self.place(&column.name)).collect(),
            labels: labels.iter().map(|name| Some(self.place(name.as_ref()?))).collect(),
            list_column: self.list_column,
            group_column: is_chosen.then(|| self.place(GROUP)),
            ..Plan::default()
        })
    }
}

impl Plan {
    /// The cells that all the rows of a group have.
    fn shared_cells(&self, labels: Vec<(usize, String)>, group: usize) -> Vec<(usize, String)> {
        let placed = |(label, text): (usize, String)| Some(((*self.labels.get(label)?)?, text));
        let list = self.list_column.map(|column| (column, self.name.clone()));
        let group = self.group_column.map(|column| (column, group.to_string()));
        labels.into_iter().filter_map(placed).chain(list).chain(group).collect()
    }
}

impl Table for JsonRows {
    fn scan(&mut self, visit: &mut dyn FnMut(&Row) -> Flow) -> Result<(), ReadError> {
        if visit(&self.header)?.is_break() {
            return Ok(());
        }
        let (mut row, mut plan, mut shared) = (Row::default(), &Plan::default(), Vec::new());
        for record in found::records(&self.file) {
            match record? {
                Record::Group { list, number, labels } => {
                    plan = &self.plans[list];
                    shared = plan.shared_cells(labels, number);
                    continue;
                }
                Record::Row(cells) if plan.is_read => {
                    row.start(row.number.saturating_add(1));
                    shared.iter().for_each(|(column, text)| row.set(*column, text, false));
                    for (column, text, is_typed) in cells {
                        row.set(plan.columns[column], &text, is_typed);
                    }
                }
                Record::Fault(fault) if plan.is_read || plan.is_top => {
                    row.start(row.number.saturating_add(1));
                    row.fault = Some(fault);
                }
                _ => continue,
            }
            if visit(&row)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn describe(&self) -> String {
        let nested = self.plans.iter().filter(|plan| plan.is_read && !plan.is_top);
        match &nested.map(|plan| &plan.name).collect::<Vec<_>>()[..] {
            [] => "JSON".to_owned(),
            paths => format!("JSON, rows under {}", listed(paths)),
        }
    }

    fn utc_offset(&self) -> Option<i32> {
        self.offset
    }

    fn is_keyed(&self) -> bool {
        true
    }
}
