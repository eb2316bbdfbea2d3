//! How a site's loads rise and fall, which tells an energy register from a load.

/// A register that is reset falls to less than this share of what it showed.
const RESET_SHARE: f64 = 0.35;

#[derive(Clone, Copy, Default)]
pub struct Trend {
    /// The site takes its loads as a register's readings.
    pub is_cumulative: bool,
    /// Times, with their loads.
    pub first: (i64, f64),
    pub last: (i64, f64),
    pub count: u64,
    pub rises: u64,
    /// Rises by just as much as the one before.
    pub even_rises: u64,
    /// Falls to near zero, and other falls.
    pub resets: u64,
    pub dips: u64,
    /// Changes of direction.
    pub turns: u64,
    /// The sum of all rises and falls.
    pub travel: f64,
    pub lowest: f64,
    pub highest: f64,
    last_change: f64,
    last_rise: f64,
}

impl Trend {
    pub fn new(is_cumulative: bool) -> Self {
        Self { is_cumulative, ..Self::default() }
    }

    pub fn note(&mut self, time: i64, load: f64) {
        self.count += 1;
        let (_, before) = std::mem::replace(&mut self.last, (time, load));
        if self.count == 1 {
            (self.first, self.lowest, self.highest) = (self.last, load, load);
            return;
        }
        let change = load - before;
        if change == 0.0 {
            return;
        }
        (self.lowest, self.highest) = (self.lowest.min(load), self.highest.max(load));
        self.travel += change.abs();
        self.turns += u64::from(change * std::mem::replace(&mut self.last_change, change) < 0.0);
        if change > 0.0 {
            let last_rise = std::mem::replace(&mut self.last_rise, change);
            self.rises += 1;
            self.even_rises +=
                u64::from(self.rises == 1 || (change - last_rise).abs() <= 1e-6 * change);
        } else if before > 0.0 && load < RESET_SHARE * before {
            self.resets += 1;
        } else {
            self.dips += 1;
        }
    }
}
