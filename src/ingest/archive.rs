//! Reads an input that may be packed. An archive's members are each read alone, and then joined.

use std::collections::BTreeSet;

use super::common::cell::{DateOrder, Name};
use super::common::{Context, Question, ReadError, ReadOptions, listed};
use super::decode::{Input, Member, Text, Unpacked, unpack};
use super::driver;
use super::fitting::{Fitter, Refusal, Source};
use super::resolve::{Batch, Joiner};
use crate::series::{SiteId, quoted};

/// What `--site-column` calls the members' names.
const MEMBER: &str = "member";
/// How the names of documents begin, and how they end.
const DOCUMENT_NAMES: &str = "readme liesmich lisezmoi license licence copying notice changelog \
    disclaimer terms metadata metadaten manifest datapackage";
const DOCUMENT_ENDINGS: &str = "md rst pdf doc docx rtf htm html css js xsl xslt xsd png jpg jpeg \
    gif svg md5 sha1 sha256";
/// A row with a time and a value has at least this many digits.
const ROW_DIGITS: usize = 6;
const MOST_QUESTIONS: usize = 10;

/// Reads an input of any known form, in bounded memory. It blocks.
pub fn read(input: Input, context: &Context) -> Result<Batch, ReadError> {
    read_unpacked(&unpack(input, &context.limits)?, context)
}

pub fn read_unpacked(unpacked: &Unpacked, context: &Context) -> Result<Batch, ReadError> {
    let members = match unpacked {
        Unpacked::File(input) => return driver::read(input, context),
        Unpacked::Archive(members) => members,
    };
    let (chosen, others) = choose(members, context)?;
    let names_sites = context.options.site_column.iter().any(|name| Name::new(name).is(MEMBER));
    let names: Vec<_> = chosen.iter().map(|member| member.name.as_str()).collect();
    let mut batch = match chosen[..] {
        [only] if !names_sites => driver::read(&only.input, context)?,
        _ => joined(&chosen, names_sites, context)?.finish(&names, context)?,
    };
    let summary = &mut batch.summary;
    summary.format = format!("{}, in a zip archive as {}", summary.format, listed(&names));
    if !others.is_empty() {
        // A post's answer has no notes, and what is passed over unasked should be seen.
        let is_asked = !context.options.member.is_empty();
        let remarks = if is_asked { &mut summary.notes } else { &mut summary.outcome.warnings };
        remarks.push(format!("the members {} are not read; see --member", listed(&others)));
    }
    Ok(batch)
}

fn joined(members: &[&Member], names_sites: bool, context: &Context) -> Result<Joiner, ReadError> {
    let mut common = ReadOptions { shared: true, ..context.options.clone() };
    common.site_column.take_if(|_| names_sites);
    let fitter = Fitter::new(context, &common);
    let mut reader =
        Reader { context, fitter, names_sites, joiner: Joiner::new(), orders: Vec::new() };
    let refused = reader.read_all(members)?;
    if !refused.is_empty() {
        let has_others = refused.len() < members.len();
        return Err(one_refusal(refused, has_others));
    }
    reader.fitter.finish().map_err(|refusal| one_refusal(vec![refusal], false))?;
    Ok(reader.joiner)
}

/// The members that the options name, or else all that are no documents; and the others' names.
fn choose<'a>(
    members: &'a [Member],
    context: &Context,
) -> Result<(Vec<&'a Member>, Vec<&'a str>), ReadError> {
    let all: Vec<_> = members.iter().map(|member| member.name.as_str()).collect();
    let mut named = BTreeSet::new();
    for wanted in &context.options.member {
        let lower = wanted.to_lowercase();
        let mut found: Vec<_> = all.iter().filter(|name| **name == wanted).collect();
        if found.is_empty() {
            found.extend(all.iter().filter(|name| name.to_lowercase().contains(&lower)));
        }
        if found.is_empty() {
            let message = format!("--member {} is none of {}", quoted(wanted), listed(&all));
            return Err(ReadError::NoSuchColumn(Question::new(MEMBER, message).choices(all)));
        }
        named.extend(found.into_iter().copied());
    }
    let is_chosen = |member: &&Member| {
        if named.is_empty() { !is_document(member, context) } else { named.contains(&*member.name) }
    };
    let (chosen, others): (Vec<_>, Vec<_>) = members.iter().partition(is_chosen);
    if chosen.is_empty() {
        let found =
            if all.is_empty() { "nothing".to_owned() } else { format!("only {}", listed(&all)) };
        return Err(ReadError::Malformed(format!(
            "the archive holds no file of readings, but {found}; if one of them is, name it with \
             --member NAME"
        )));
    }
    Ok((chosen, others.into_iter().map(|member| member.name.as_str()).collect()))
}

fn file_name(member: &Member) -> &str {
    member.name.rsplit('/').next().unwrap_or_default()
}

/// Whether a member is empty, is named as a document, or is all prose.
fn is_document(member: &Member, context: &Context) -> bool {
    let name = Name::new(file_name(member));
    let is_named = DOCUMENT_NAMES.split_whitespace().any(|start| name.key.starts_with(start));
    let ending = file_name(member).rsplit_once('.').map_or("", |(_, ending)| ending);
    let is_prose = |text: Text| {
        let has_digits =
            |line: &&str| line.bytes().filter(u8::is_ascii_digit).count() >= ROW_DIGITS;
        let dated: Vec<_> = text.head.lines().filter(has_digits).collect();
        let has_rows =
            dated.len() > 2 || dated.iter().any(|line| line.contains([',', ';', '\t', '|', '=']));
        let is_markup = text.head.trim_start().starts_with(['{', '[', '<']);
        let is_packed = text.head.starts_with("PK") || text.head.starts_with("PAR1");
        member.input.size() <= Text::HEAD_BYTES && !(has_rows || is_markup || is_packed)
    };
    member.input.size() == 0
        || is_named
        || Name::new(ending).is(DOCUMENT_ENDINGS)
        || Text::new(member.input.clone(), context).is_ok_and(is_prose)
}

struct Reader<'a> {
    context: &'a Context<'a>,
    fitter: Fitter<'a>,
    names_sites: bool,
    joiner: Joiner,
    /// The orders of dates that members have shown, each with the columns that they had.
    orders: Vec<(DateOrder, Vec<String>)>,
}

impl Reader<'_> {
    /// Gives the members that were refused.
    fn read_all(&mut self, members: &[&Member]) -> Result<Vec<Refusal>, ReadError> {
        let mut refused = Vec::new();
        for (number, member) in members.iter().enumerate() {
            match self.read_one(member, &ReadOptions::default()) {
                Ok(batch) => self.keep(number, member, batch)?,
                Err(cause) if cause.questions().is_empty() => {
                    return Ok(vec![Refusal { name: member.name.clone(), cause }]);
                }
                Err(cause) => refused.push((number, member, cause)),
            }
        }
        let mut refusals = Vec::new();
        for (number, member, cause) in refused {
            match self.read_as_the_others(member, &cause) {
                Some(batch) => self.keep(number, member, batch)?,
                None => refusals.push(Refusal { name: member.name.clone(), cause }),
            }
        }
        Ok(refusals)
    }

    /// One day's dates may not show their order where those of the other days do.
    fn read_as_the_others(&mut self, member: &Member, refusal: &ReadError) -> Option<Batch> {
        refusal.questions().iter().find(|question| question.option == "date_order")?;
        let [(order, columns)] = &self.orders.clone()[..] else { return None };
        let own = ReadOptions { date_order: Some(*order), ..ReadOptions::default() };
        self.read_one(member, &own).ok().filter(|batch| columns_of(batch) == *columns)
    }

    fn read_one(&mut self, member: &Member, own: &ReadOptions) -> Result<Batch, ReadError> {
        let mut site = self.context.site.clone();
        if self.names_sites {
            let stem = file_name(member).split('.').next().unwrap_or_default().replace(' ', "_");
            site = SiteId::parse(&stem).map_err(|invalid| ReadError::Malformed(invalid.0))?;
        }
        let read = |context: &Context| {
            let batch = driver::read(&member.input, context)?;
            // A day with no values is a gap, but a member whose rows are all bad is a fault.
            let outcome = &batch.summary.outcome;
            let is_lost = outcome.accepted == 0 && outcome.rejected + outcome.ignored > 0;
            if is_lost { batch.summary.require_rows().map(|()| batch) } else { Ok(batch) }
        };
        let source =
            Source { name: &member.name, read: &read, purpose: self.context.purpose, site, own };
        self.fitter.fit(&source, BTreeSet::new())
    }

    fn keep(&mut self, number: usize, member: &Member, batch: Batch) -> Result<(), ReadError> {
        let shown = batch.summary.date_order.map(|order| (order, columns_of(&batch)));
        self.orders.extend(shown.filter(|shown| !self.orders.contains(shown)));
        self.joiner.push(number as u32, &member.name, batch, self.context)
    }
}

fn columns_of(batch: &Batch) -> Vec<String> {
    batch.summary.columns.iter().map(|column| column.name.clone()).collect()
}

/// The members' refusals as the archive's, with each question once.
fn one_refusal(refusals: Vec<Refusal>, has_others: bool) -> ReadError {
    let cure = if has_others { ". To read only some members, give --member NAME" } else { "" };
    let mut questions = Vec::<Question>::new();
    for Refusal { name, cause } in refusals {
        let placed = |message: &str| format!("in {}, {message}{cure}", quoted(&name));
        let asked = |mut question: Question| {
            question.message = placed(&question.message);
            question
        };
        match cause {
            ReadError::Ambiguous(own) => {
                for question in own {
                    let is_same = |q: &Question| {
                        (q.option, &q.choices) == (question.option, &question.choices)
                    };
                    if !questions.iter().any(is_same) && questions.len() < MOST_QUESTIONS {
                        questions.push(asked(question));
                    }
                }
            }
            ReadError::NoSuchColumn(question) => return ReadError::NoSuchColumn(asked(question)),
            ReadError::Malformed(message) => return ReadError::Malformed(placed(&message)),
            other => return other,
        }
    }
    ReadError::Ambiguous(questions)
}
