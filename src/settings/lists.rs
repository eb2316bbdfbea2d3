//! Lists, in the forms that files and variables give them.

use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer};

/// Reads a list that a variable gives as text with commas, and a file as text or an array.
pub fn list<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected text in quotes, or a list of such")]
    enum Form {
        Text(String),
        Array(Vec<String>),
    }
    Ok(match Form::deserialize(deserializer)? {
        Form::Array(items) => items,
        Form::Text(text) => {
            text.split(',').map(str::trim).filter(|item| !item.is_empty()).map(Into::into).collect()
        }
    })
}

pub fn some_list<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Vec<String>>, D::Error> {
    list(input).map(Some)
}

/// Reads an array of tables. A secret put there directly must not come back in the message.
pub fn tables<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    input: D,
    otherwise: &'static str,
) -> Result<Vec<T>, D::Error> {
    let value = serde_json::Value::deserialize(input)?;
    if !value.as_array().is_some_and(|items| items.iter().all(|item| item.is_object())) {
        return Err(Error::custom(otherwise));
    }
    serde_path_to_error::deserialize(value).map_err(Error::custom)
}
