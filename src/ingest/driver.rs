//! Runs the stages in their order, and gathers their questions.

use super::common::{Context, Question, ReadError};
use super::decode::Input;
use super::resolve::Batch;
use super::table::{Records, Table};
use super::{check, detect, parse, resolve, table};

/// How many times a refused table is tried again. No chain of questions is longer.
const MOST_TRIALS: usize = 10;

/// Reads an input that has been unpacked.
pub fn read(input: &Input, context: &Context) -> Result<Batch, ReadError> {
    match attempt(input, context) {
        Err(ReadError::Ambiguous(first)) => {
            let retry = |context: &Context| attempt(input, context);
            Err(ReadError::Ambiguous(all_questions(first, context, retry)))
        }
        result => result,
    }
}

fn attempt(input: &Input, context: &Context) -> Result<Batch, ReadError> {
    match table::open(input.rewound(), context, detect::holds_readings)? {
        // A gateway's points name their fields and carry their instants, so nothing is detected.
        Records::Points(points) => {
            let resolved = resolve::resolve(parse::parse_points(points, context)?)?;
            check::check_conflicts(&resolved, context)?;
            check::check_assumptions(resolved, context)
        }
        Records::Table(mut table) => read_table(table.as_mut(), context),
    }
}

fn read_table(table: &mut dyn Table, context: &Context) -> Result<Batch, ReadError> {
    let layout = detect::Layout::find(table, context)?;
    detect::check_zone(&layout, context)?;
    let dialect = detect::sniff(table, &layout, context)?;
    let (mut readings, mut seen) = parse::parse_rows(table, &layout, &dialect, &[], context)?;
    // These come early, since the times of mixed series would raise false questions.
    check::check_selection(table, &layout, &seen)?;
    let keys = check::check_series(&layout, &mut seen.survey, &mut readings)?;
    drop(seen.survey);
    if !keys.is_empty() {
        // Series that are to be merged each pass through the repeated hour by themselves.
        drop(readings);
        (readings, _) = parse::parse_rows(table, &layout, &dialect, &keys, context)?;
    }
    check::check_units(&layout, &seen.units, &mut readings)?;
    let resolved = resolve::resolve(readings)?;
    check::check_conflicts(&resolved, context)?;
    check::check_assumptions(resolved, context)
}

/// A stage that asks cannot go on, so the input is tried with the likeliest answers until it asks
/// nothing new. What those trials read is thrown away.
fn all_questions(
    mut questions: Vec<Question>,
    context: &Context,
    mut retry: impl FnMut(&Context) -> Result<Batch, ReadError>,
) -> Vec<Question> {
    let mut options = context.options.clone();
    let mut answered = 0;
    for _ in 0..MOST_TRIALS {
        let answers: Vec<_> =
            questions[answered..].iter().flat_map(Question::trial_answer).collect();
        answered = questions.len();
        if answers.is_empty() || answers.iter().any(|(name, to)| options.answer(name, to).is_err())
        {
            break;
        }
        let trial = Context { options: &options, site: context.site.clone(), ..*context };
        let Err(ReadError::Ambiguous(more)) = retry(&trial) else { break };
        for question in more {
            // Series that two columns tell apart need a filter for each.
            let repeats = |old: &Question| {
                old.option == question.option
                    && (old.option != "filter" || old.choices == question.choices)
            };
            if !questions.iter().any(repeats) {
                questions.push(question);
            }
        }
    }
    questions
}
