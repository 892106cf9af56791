//! A map of options as a parameter of a library function, and its entries as Rust values.

use kauri_tree::Text;

use super::{Call, FromCall, FromItem};
use crate::types::SequenceType;
use crate::value::Options;
use crate::{Context, Map, Result, bail};

impl<'a> FromCall<'_, 'a> for Options<'a> {
    fn from_call(call: &mut Call<'_, 'a>) -> Result<Self> {
        Ok(Self::new(call.take()?, call.take()?))
    }
}

impl<'r> Options<'r> {
    /// The options in `map`, or none at all.
    pub fn new(map: Option<Map>, cx: &Context<'r>) -> Self {
        Self::of(map, cx.names(), cx.budget())
    }

    /// The value of an option whose type `ty` is one item, as the Rust type for that item.
    pub fn item<T: FromItem<'static>>(&self, name: &str, ty: SequenceType) -> Result<Option<T>> {
        Ok(self.get(name, ty)?.unwrap_or_default().into_first()?.and_then(T::from_item))
    }

    /// Whether an `xs:boolean` option is given and true.
    pub fn is_set(&self, name: &str) -> Result<bool> {
        Ok(self.item(name, SequenceType::BOOLEAN)? == Some(true))
    }

    /// The meaning of an `xs:string` option. A word that is not among `choices` is `FOJS0005`.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(given) = self.item::<Text>(name, SequenceType::STRING)? else { return Ok(None) };
        let Some(&(_, meaning)) = choices.iter().find(|&&(word, _)| given == word) else {
            let words: Vec<_> = choices.iter().map(|&(word, _)| word).collect();
            bail!(FOJS0005, "the option {name} must be one of {}, not {given:?}", words.join(", "));
        };
        Ok(Some(meaning))
    }
}
