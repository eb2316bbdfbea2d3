//! Finds the columns of load, temperature and humidity, and their units.

use super::header::Header;
use super::time::{prefer, which};
use super::vocabulary as words;
use crate::ingest::cell::{LoadUnit, Name, TemperatureUnit};
use crate::ingest::draft::Quantity;
use crate::ingest::error::{Question, listed, refuse_if_any};
use crate::ingest::{Context, Purpose, ReadError, ReadOptions};

/// Where a quantity's values are.
pub struct Source {
    pub quantity: Quantity,
    pub column: usize,
    /// Only rows with this tag hold it.
    pub tag: Option<String>,
    pub load_unit: Option<LoadUnit>,
    pub temperature_unit: Option<TemperatureUnit>,
}

impl Source {
    pub fn new(quantity: Quantity, column: usize, name: &Name, options: &ReadOptions) -> Self {
        let (mut load_unit, mut temperature_unit) = (None, None);
        match quantity {
            Quantity::Load => load_unit = options.unit.or_else(|| LoadUnit::of(name)),
            Quantity::Humidity => {}
            _ => temperature_unit = options.temperature_unit.or_else(|| TemperatureUnit::of(name)),
        }
        Self { quantity, column, tag: None, load_unit, temperature_unit }
    }

    pub fn unit_label(&self) -> Option<&'static str> {
        self.load_unit.map(LoadUnit::label).or(self.temperature_unit.map(TemperatureUnit::label))
    }
}

impl ReadOptions {
    /// The option that names a quantity's column, and its value.
    pub(in crate::ingest) fn column_of(
        &self,
        quantity: Quantity,
    ) -> (&'static str, &Option<String>) {
        match quantity {
            Quantity::Load => ("load_column", &self.load_column),
            Quantity::Humidity => ("humidity_column", &self.humidity_column),
            _ => ("temperature_column", &self.temperature_column),
        }
    }

    pub(in crate::ingest) fn tags(&self) -> impl Iterator<Item = (Quantity, &String)> {
        let tags = [&self.load_tag, &self.temperature_tag, &self.humidity_tag];
        Quantity::MEASURED
            .into_iter()
            .zip(tags)
            .filter_map(|(quantity, tag)| Some((quantity, tag.as_ref()?)))
    }
}

/// Chooses among the columns that have no other role.
pub struct Finder<'a> {
    pub header: &'a Header,
    pub free: Vec<usize>,
    pub context: &'a Context<'a>,
}

impl Finder<'_> {
    /// The sources of a table with a column for each quantity.
    pub fn by_column(&mut self) -> Result<Vec<Source>, ReadError> {
        let (options, purpose) = (self.context.options, self.context.purpose);
        let (mut sources, mut questions) = (Vec::new(), Vec::new());
        let mut columns = [None; 3];
        // Columns that the user names are taken first, so that no other quantity claims them.
        for (quantity, place) in Quantity::MEASURED.into_iter().zip(&mut columns) {
            let (option, wanted) = options.column_of(quantity);
            if !wanted.as_ref().is_some_and(|wanted| wanted.eq_ignore_ascii_case("none")) {
                *place = self.header.chosen(option, wanted)?;
                self.free.retain(|&column| Some(column) != *place);
            }
        }
        for (quantity, chosen) in Quantity::MEASURED.into_iter().zip(columns) {
            let found = match chosen {
                _ if (quantity, purpose) == (Quantity::Load, Purpose::Weather) => None,
                None if options.column_of(quantity).1.is_none() => {
                    self.find(quantity).map_err(|question| questions.push(question)).unwrap_or(None)
                }
                chosen => chosen,
            };
            self.free.retain(|&column| Some(column) != found);
            sources.extend(found.map(|column| self.source(quantity, column)));
        }
        refuse_if_any(questions)?;
        sources.extend(self.forecast(&sources));
        Ok(sources)
    }

    /// The sources of a table with a value a row, and a tag that says what it is.
    pub fn by_tag(&self) -> Result<Vec<Source>, ReadError> {
        let options = self.context.options;
        let column = match self.header.chosen("load_column", &options.load_column)? {
            Some(column) => column,
            None => {
                let mut found = self.matching(|column, _| self.header.is_numeric(column));
                prefer(&mut found, |column| words::is_bare_value(&self.header.names[column]));
                self.only(Quantity::Load, found)?.ok_or_else(|| self.no_values())?
            }
        };
        let source = |(quantity, tag): (Quantity, &String)| Source {
            tag: Some(tag.trim().to_owned()),
            ..Source::new(quantity, column, &Name::new(tag), options)
        };
        Ok(options.tags().map(source).collect())
    }

    /// The source of a table with a day a row, whose names do not say what it holds.
    pub fn by_unit(&self, column: usize) -> Result<Source, Question> {
        let options = self.context.options;
        let quantity = match (options.unit, options.temperature_unit) {
            (Some(_), _) if self.context.purpose != Purpose::Weather => Quantity::Load,
            (_, Some(_)) => Quantity::Temperature,
            _ => {
                let message = "a table with a day a row does not say what it holds; give --unit MW \
                               (or kW, MWh, kWh) for load, or --temperature-unit C (or F)";
                return Err(Question::new("unit", message).choices(["MW", "kW", "MWh", "kWh"]));
            }
        };
        Ok(Source::new(quantity, column, &Name::new(""), options))
    }

    /// The columns of a day's highest and lowest temperature.
    pub fn extremes(&mut self) -> Option<[Source; 2]> {
        let find =
            |highest| self.matching(|_, name| words::is_extreme(name, highest)).first().copied();
        let columns = [find(true)?, find(false)?];
        self.free.retain(|column| !columns.contains(column));
        Some(columns.map(|column| self.source(Quantity::Temperature, column)))
    }

    /// Refuses a table whose load may be in a column that was not recognised.
    pub fn check_enough(&self, sources: &[Source], plain: bool) -> Result<(), Question> {
        let has_load = sources.iter().any(|source| source.quantity == Quantity::Load);
        let wants_load =
            self.context.purpose != Purpose::Weather && self.context.options.load_column.is_none();
        let unknown = |column, name: &Name| {
            self.header.is_numeric(column)
                && !words::is_other_weather(name)
                && !words::is_forecast(name)
        };
        let of_station = self.header.first(|name| name.has(&["station"])).is_some();
        let overlooked = || {
            !has_load && wants_load && !plain && !of_station && !self.matching(unknown).is_empty()
        };
        let nothing =
            sources.is_empty() && self.free.iter().any(|&c| !self.header.names[c].text.is_empty());
        if nothing || overlooked() { Err(self.no_values()) } else { Ok(()) }
    }

    fn no_values(&self) -> Question {
        let mut others = self.free.clone();
        prefer(&mut others, |column| self.header.is_numeric(column));
        let (others, list) =
            (self.header.texts(others.clone()), listed(&self.header.texts(others)));
        let (option, message) = match self.context.purpose {
            Purpose::Weather => (
                "temperature_column",
                format!(
                    "none of the columns {list} is known as temperature; send temperature, or \
                 temperature_max with temperature_min, or choose with --temperature-column COLUMN"
                ),
            ),
            _ => (
                "load_column",
                format!(
                    "none of the columns {list} is known as load; choose with --load-column \
                     COLUMN, or for a file of weather give --load-column none and \
                     --temperature-column COLUMN"
                ),
            ),
        };
        Question::new(option, message).choices(others)
    }

    fn source(&self, quantity: Quantity, column: usize) -> Source {
        Source::new(quantity, column, &self.header.names[column], self.context.options)
    }

    fn matching(&self, test: impl Fn(usize, &Name) -> bool) -> Vec<usize> {
        self.free
            .iter()
            .copied()
            .filter(|&column| test(column, &self.header.names[column]))
            .collect()
    }

    fn find(&self, quantity: Quantity) -> Result<Option<usize>, Question> {
        let forecasts = self.context.purpose == Purpose::Weather;
        let named = |test: &dyn Fn(&Name) -> bool| {
            self.matching(|_, name| test(name) && (forecasts || !words::is_forecast(name)))
        };
        let mut found = named(&|name| words::names(quantity, name));
        if quantity == Quantity::Load && found.is_empty() {
            found = named(&words::is_power);
        }
        if quantity == Quantity::Load && found.is_empty() {
            found =
                named(&|name| words::is_bare_value(name) && TemperatureUnit::of(name).is_none());
        }
        let names = &self.header.names;
        prefer(&mut found, |column| forecasts && words::is_forecast(&names[column]));
        prefer(&mut found, |column| names[column].is(&[quantity.name()]));
        self.only(quantity, found)
    }

    fn only(&self, quantity: Quantity, mut found: Vec<usize>) -> Result<Option<usize>, Question> {
        match found[..] {
            [] | [_] => Ok(found.pop()),
            _ => Err(which(
                self.context.options.column_of(quantity).0,
                quantity.name(),
                self.header.texts(found),
            )),
        }
    }

    /// The forecast temperature, which is in the unit of the measured one unless it names its own.
    fn forecast(&self, measured: &[Source]) -> Option<Source> {
        let quantity =
            (self.context.purpose == Purpose::History).then_some(Quantity::TemperatureForecast)?;
        let column = *self
            .matching(|_, name| words::names(quantity, name) && words::is_forecast(name))
            .first()?;
        let mut source = self.source(quantity, column);
        let usual = measured.iter().find_map(|source| source.temperature_unit);
        source.temperature_unit = source.temperature_unit.or(usual);
        Some(source)
    }
}
