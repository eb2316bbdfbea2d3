//! Asks whether load is an energy register, where the values belie what was taken for granted.
//!
//! The thresholds are judgements.

use crate::ingest::common::cell::{LoadUnit, Name};
use crate::ingest::common::micros::HOUR;
use crate::ingest::common::{Context, Question};
use crate::ingest::detect::vocabulary as words;
use crate::ingest::parse::Conventions;
use crate::ingest::resolve::Trend;
use crate::series::{Variable, quoted};

/// No load rises for so many hours on end.
const LONGEST_RISE: f64 = 18.0;
/// A load that rises for a few hours grows by more than this share in each, and a register by less.
const SLOW_GROWTH: f64 = 0.005;
/// The same where the unit is one of energy, as a register's is.
const SLOW_GROWTH_OF_ENERGY: f64 = 0.02;
/// In hours.
const SHORTEST_CREEP: f64 = 2.0;
/// So many steps one way are no chance.
const TELLING_STEPS: u64 = 8;

pub fn ask_cumulative(
    trends: &[Trend],
    conventions: &Conventions,
    context: &Context,
) -> Option<Question> {
    let is_settled = context.options.cumulative.is_some()
        || conventions.states_metering
        || conventions.is_outside;
    let name = conventions.load_name.as_ref().filter(|_| !is_settled)?;
    let is_power = LoadUnit::of(name).is_some_and(|unit| !unit.is_energy());
    let (cause, choices) = trends.iter().filter(|trend| trend.count > 0).find_map(|trend| {
        let cause = match trend.is_cumulative {
            true if goes_up_and_down(trend) => {
                "goes up and down, though the site's load is an energy register"
            }
            true if is_power && !keeps_rising(trend, true) => {
                "is power, though the site's load is an energy register"
            }
            true => return None,
            false if words::is_register(name) && !goes_up_and_down(trend) => {
                "is named as an energy register"
            }
            false if is_register(trend, name, conventions.has_energy) => {
                "keeps rising, as an energy register does"
            }
            false => return None,
        };
        Some((cause, if trend.is_cumulative { ["false", "true"] } else { ["true", "false"] }))
    })?;
    let message = format!(
        "{} {cause}; give --cumulative=true if it is a meter's running count, or else \
         --cumulative=false",
        quoted(&name.text)
    );
    Some(Question::new("cumulative", message).choices(choices))
}

fn is_register(trend: &Trend, name: &Name, is_energy: bool) -> bool {
    // People try the daemon with loads such as 100, 101, 102.
    let is_ramp = trend.even_rises * 10 >= trend.rises * 9;
    let is_named_load = !is_energy
        && (words::names(Variable::Load, name) || words::is_power(name))
        && !name.has("energy");
    // A smoothed load also creeps up for a while after its lowest point.
    if is_named_load && (is_ramp || hours(trend) < SHORTEST_CREEP) {
        return false;
    }
    let growth = trend.last.1 - trend.first.1;
    // A site that exports turns its register back, but by less than it advances.
    let drifts =
        hours(trend) >= 72.0 && trend.rises >= 3 * TELLING_STEPS && growth * 2.0 > trend.travel;
    drifts || keeps_rising(trend, is_energy)
}

fn hours(trend: &Trend) -> f64 {
    (trend.last.0 - trend.first.0) as f64 / HOUR as f64
}

fn keeps_rising(trend: &Trend, is_energy: bool) -> bool {
    let Trend { rises, resets, dips, first: (_, first), last: (_, last), .. } = *trend;
    if hours(trend) >= LONGEST_RISE && rises >= TELLING_STEPS {
        return dips * 20 <= rises && resets * 3 <= rises;
    }
    let growth = (last - first) / first.abs() / hours(trend);
    let is_slow = match is_energy {
        true if rises >= TELLING_STEPS => growth < SLOW_GROWTH_OF_ENERGY,
        true => rises >= 3 && growth < SLOW_GROWTH,
        false => rises >= TELLING_STEPS && growth < SLOW_GROWTH,
    };
    // A register that was just reset grows many times over.
    let is_young = is_energy && rises >= 2 * TELLING_STEPS && last > 8.0 * first.abs();
    (is_slow || is_young) && dips + resets == 0
}

/// Whether it moves as only a load does: far for its size, or to and fro all the time.
fn goes_up_and_down(trend: &Trend) -> bool {
    let Trend { rises, resets, dips, turns, lowest, highest, .. } = *trend;
    let falls = dips + resets;
    let is_wide = highest - lowest > 0.2 * highest.abs();
    falls >= 3
        && (dips * 4 >= rises || falls * 2 > rises)
        && (is_wide || turns * 3 >= rises + falls)
}
