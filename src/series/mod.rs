//! The vocabulary: sites, variables, readings, local days, horizons, bands, records and
//! adjustments.

mod adjustment;
mod breaks;
mod calendar;
mod holidays;
mod horizon;
mod hour_map;
mod hourly;
mod invalid;
mod measure;
mod model_name;
mod notation;
mod outside;
mod reading;
mod record;
mod site;
mod sun;
mod variable;
mod zone;

pub use adjustment::{Adjustment, AdjustmentKind, Operation, Signature, Terms};
pub use breaks::{HolidayId, NearbyHoliday};
pub use calendar::{Calendar, DayKind, DayPattern, DayType, add_days, days_between, hour_number};
pub use holidays::Holidays;
pub use horizon::{Horizon, IssueTime, PerHorizon, lead_days, leads};
pub use hour_map::HourMap;
pub use hourly::{HOURS, Hourly, fill_holes, highest, lowest, mean};
pub use invalid::{Invalid, quoted};
pub use measure::{Measure, PerMeasure};
pub use model_name::{ModelName, ModelSettings};
pub use notation::{Supplementary, Unit};
pub use outside::{Author, OutsideRow, SourceName};
pub use reading::{
    Flag, Hour, LONGEST_REGISTER_GAP, LONGEST_WEATHER_STEP, MeterLoad, Metering, QUARTERS,
    Quarters, Reading, SummedLoad, WeatherRow, WeatherValue,
};
pub use record::{
    Actual, Band, Cleared, ClosedDay, Curve, Learned, Record, Unadjusted, WeatherSource,
};
pub use site::{Site, SiteId};
pub use sun::{Position, Sun};
pub use variable::{PerVariable, Values, Variable};
pub use zone::Zone;
