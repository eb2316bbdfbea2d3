//! The table of variables as JSON fields, CSV columns and OpenAPI properties.

use std::sync::LazyLock;

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use crate::series::{Values, Variable};

/// Where this stands in a description, the OpenAPI document lists the weather variables.
const WEATHER_PLACEHOLDER: &str = "{weather variables}";

/// A field for each variable, to be flattened into a row. [`add_to_schemas`] describes them.
pub struct VariableFields(pub Values);

impl Serialize for VariableFields {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(Variable::all().map(|variable| (variable.name(), self.0[variable])))
    }
}

/// The names of the fields that go with a variable's value in `/weather`. The temperature's source
/// and issue time are the row's own, as they are a forecast's.
pub struct SourceFields {
    pub variable: Variable,
    pub source: String,
    pub issued: String,
    pub posted: String,
}

pub static SOURCE_FIELDS: LazyLock<Vec<SourceFields>> = LazyLock::new(|| {
    let fields = |variable: Variable| {
        let name = variable.name();
        let prefix =
            if variable == Variable::Temperature { String::new() } else { format!("{name}_") };
        SourceFields {
            variable,
            source: format!("{prefix}source"),
            issued: format!("{prefix}issued"),
            posted: format!("{name}_posted"),
        }
    };
    Variable::weather().map(fields).collect()
});

/// The `released` columns, and after them one for each variable that they lack. Programs may read
/// CSV by position, so a new variable never moves a column.
pub fn csv_columns<C: Copy + PartialEq>(released: &[C], column_of: fn(Variable) -> C) -> Vec<C> {
    let added = Variable::all().map(column_of).filter(|column| !released.contains(column));
    released.iter().copied().chain(added).collect()
}

/// Gives a property for each of their variables to the schemas of the rows that have them.
pub fn add_to_schemas(schemas: &mut Value) {
    add_properties(&mut schemas["ReadingHour"], Variable::all());
    add_properties(&mut schemas["PostedReading"], Variable::all());
    add_properties(&mut schemas["PostedWeather"], Variable::weather());
    add_properties(&mut schemas["WeatherHour"], Variable::weather());
    add_source_fields(&mut schemas["WeatherHour"]);
}

fn add_source_fields(schema: &mut Value) {
    for SourceFields { variable, source, issued, posted } in SOURCE_FIELDS.iter() {
        let name = variable.name();
        let mut describe = |field: &str, kind: &str, description: String| {
            schema["properties"][field] =
                json!({"type": [kind, "null"], "description": description});
        };
        describe(
            source,
            "string",
            format!("Where the {name} came from: `observed`, `forecast` or `estimated`."),
        );
        describe(issued, "string", format!("When the forecast of the {name} was issued."));
        describe(
            posted,
            "number",
            format!("The {name} as it was forecast, where that was corrected."),
        );
    }
}

fn add_properties(schema: &mut Value, variables: impl Iterator<Item = Variable>) {
    for spec in variables.map(Variable::spec) {
        let unit = spec.unit.unwrap_or("the site's unit");
        let description = format!("{}, in {unit}.", spec.description);
        let property = &mut schema["properties"][spec.name];
        *property =
            json!({"type": ["number", "null"], "format": "double", "description": description});
        // The dashboard labels its columns with this.
        if let Some(unit) = spec.unit {
            property["x-unit"] = unit.into();
        }
    }
}

/// Fills in each [`WEATHER_PLACEHOLDER`].
pub fn name_in_text(text: &str) -> String {
    let names: Vec<_> =
        Variable::weather().map(|variable| format!("`{}`", variable.name())).collect();
    text.replace(WEATHER_PLACEHOLDER, &names.join(", "))
}
