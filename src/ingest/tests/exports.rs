//! Invented exports of one known load, written from a template of a row.
//!
//! | in a template | stands for |
//! | --- | --- |
//! | `{s %H:%M}`, `{e …}`, `{u …}` | The local start and end, and the start in UTC |
//! | `{l …}` | Its last second |
//! | `{c}`, `{n}` | Its end as a time counted from midnight, and its number in the day |
//! | `{p 1000}` | Its mean power in MW, times the factor |
//! | `{w 1000}`, `{r 1000}`, `{d 1000}` | Its MWh; a register at its start; one reset each day |
//! | `{t 10}` | The temperature in °C, times the factor and rounded |
//! | `{x 1000}` | A number that has nothing to do with the load, up to the factor |
//! | `{3 a/b/c}` | Each of the words for three rows, in turn |
//! | `{? a/b/c}` | One of the words, by chance |

use jiff::SignedDuration;

use super::*;

#[derive(Clone, Copy, Debug)]
pub struct Export {
    pub zone: &'static str,
    pub first_day: &'static str,
    pub minutes: i64,
    pub seed: u32,
}

pub const HOURLY: Export =
    Export { zone: "America/New_York", first_day: "2025-06-16", minutes: 60, seed: 0 };
pub const QUARTERLY: Export = Export { minutes: 15, ..HOURLY };
const DAYS: i64 = 3;

impl Export {
    /// A number from 0 to 1.
    fn chance(self, row: i64, salt: usize) -> f64 {
        let mixed = (row as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            ^ (u64::from(self.seed) << 20)
            ^ salt as u64;
        let mixed = (mixed ^ mixed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ mixed >> 29).wrapping_mul(0x94d0_49bb_1331_11eb) >> 44) as f64
            / f64::from(1 << 20)
    }

    fn wave(self, row: i64) -> f64 {
        -((row * self.minutes - 240) as f64 / 1440.0 * std::f64::consts::TAU).cos()
    }

    fn power(self, row: i64) -> f64 {
        (500.0 + 120.0 * self.wave(row) + 12.0 * self.chance(row, 0)).round()
    }

    fn temperature(self, row: i64) -> f64 {
        (180.0 + 60.0 * self.wave(row)).round() / 10.0
    }

    fn start(self, row: i64) -> Timestamp {
        let first = Zone::parse(self.zone).unwrap().day_start(self.first_day.parse().unwrap());
        first + SignedDuration::from_mins(row * self.minutes)
    }

    fn rows(self) -> i64 {
        let end = crate::series::add_days(self.first_day.parse().unwrap(), DAYS as _);
        Zone::parse(self.zone).unwrap().day_start(end).duration_since(self.start(0)).as_mins()
            / self.minutes
    }

    /// The template's lines, from the first with a brace, are written for each interval.
    pub fn write(self, template: &str) -> String {
        let row_starts = template[..template.find('{').unwrap()].rfind('\n').unwrap() + 1;
        let (header, row_template) = template.split_at(row_starts);
        let (mut text, mut register, mut today) = (header.to_owned(), 70_000.0, 0.0);
        let zone = Zone::parse(self.zone).unwrap();
        let (first, step) = (self.start(0), SignedDuration::from_mins(self.minutes));
        for row in 0..self.rows() {
            let start = first + step * row as i32;
            let counted =
                (start + step).duration_since(zone.day_start(zone.date_of(start))).as_mins();
            let energy = self.power(row) * self.minutes as f64 / 60.0;
            for (salt, piece) in row_template.split(['{', '}']).enumerate() {
                let (kind, rest) = piece.split_once(' ').unwrap_or((piece, "1"));
                let times = |value: f64| {
                    ((value * rest.parse::<f64>().unwrap() * 1e6).round() / 1e6).to_string()
                };
                let word = |at: usize| rest.split('/').cycle().nth(at).unwrap().to_owned();
                text += &match kind {
                    _ if salt % 2 == 0 => piece.to_owned(),
                    "s" => zone.local(start).strftime(rest).to_string(),
                    "e" => zone.local(start + step).strftime(rest).to_string(),
                    "l" => (zone.local(start) + step - SignedDuration::from_secs(1))
                        .strftime(rest)
                        .to_string(),
                    "u" => start.strftime(rest).to_string(),
                    "c" => format!("{:02}:{:02}", counted / 60, counted % 60),
                    "n" => (counted / self.minutes).to_string(),
                    "p" => times(self.power(row)),
                    "w" => times(energy),
                    "r" => times(register),
                    "d" => times(today),
                    "t" => times(self.temperature(row)),
                    "x" => times((self.chance(row, salt) * 1e3).round() / 1e3),
                    "?" => word((self.chance(row, salt) * 60.0) as usize),
                    rows => word((row / rows.parse::<i64>().unwrap()) as usize),
                };
            }
            text.push('\n');
            register += energy;
            today = if counted % 1440 == 0 { 0.0 } else { today + energy };
        }
        text
    }

    pub fn case(self, options: &str) -> Case {
        Case { zone: Some(self.zone), ..Case::new(options) }
    }

    /// Checks that an export asks at once for just these answers, and then gives the known hours.
    #[track_caller]
    pub fn check(self, template: &str, answers: &str) {
        self.check_read(&self.case("").read_answering(answers, self.write(template)), template);
    }

    #[track_caller]
    pub fn check_read(self, read: &Read, template: &str) {
        assert_eq!(read.summary.outcome.rejection(), None, "{template}");
        let (hours, each) = (read.hours(self.zone), 60 / self.minutes);
        assert_eq!(
            (hours[0].start, hours.len() as i64),
            (self.start(0), self.rows() / each),
            "{template}"
        );
        let known = [
            (Variable::Load, Self::power as fn(Self, i64) -> f64, "{p {w {r"),
            (Variable::Temperature, Self::temperature, "{t"),
        ];
        for (variable, value, marks) in known {
            let has_column =
                read.summary.columns.iter().any(|column| column.role == variable.name());
            let is_written = marks.split(' ').any(|mark| template.contains(mark));
            assert_eq!(has_column, is_written, "{template}: {}", variable.name());
            // A register's last reading opens an interval that nothing closes.
            let whole = hours.len() - usize::from(template.contains("{r"));
            for (hour, found) in (0..).zip(&hours[..whole]).filter(|_| has_column) {
                let wanted =
                    (hour * each..(hour + 1) * each).map(|row| value(self, row)).sum::<f64>()
                        / each as f64;
                let found = found.values[variable];
                assert!(
                    found.is_some_and(|found| (found / wanted - 1.0).abs() < 1e-3),
                    "{template}: hour {hour} is {found:?}, not {wanted}"
                );
            }
        }
    }
}
