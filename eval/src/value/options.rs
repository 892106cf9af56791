//! The option parameter conventions: a map whose known entries are converted to their types, and others ignored.

use kauri_runtime::Budget;
use kauri_tree::{Namebase, Text};

use crate::atomic::Atomic;
use crate::library::{Call, FromCall, FromItem};
use crate::types::{Coercion, SequenceType};
use crate::{Context, Map, Result, Sequence, bail};

/// A map of options. As a parameter of a library function, it may be left out.
pub struct Options<'r> {
    map: Option<Map>,
    names: &'r Namebase,
    budget: &'r Budget,
}

impl<'a> FromCall<'_, 'a> for Options<'a> {
    fn from_call(call: &mut Call<'_, 'a>) -> Result<Self> {
        Ok(Self::new(call.take()?, call.take()?))
    }
}

impl<'r> Options<'r> {
    /// The options in `map`, or none at all.
    pub fn new(map: Option<Map>, cx: &Context<'r>) -> Self {
        Self { map, names: cx.names(), budget: cx.budget() }
    }

    /// The namebase of the run.
    pub fn names(&self) -> &'r Namebase {
        self.names
    }

    /// Whether an option is given.
    pub fn has(&self, name: &str) -> bool {
        self.map.as_ref().is_some_and(|map| map.get(&Atomic::string(name)).is_some())
    }

    /// The value of an option, if it is given, after the function conversion rules.
    pub fn get(&self, name: &str, ty: SequenceType) -> Result<Option<Sequence<'static>>> {
        let Some(value) = self.map.as_ref().and_then(|map| map.get(&Atomic::string(name))) else { return Ok(None) };
        Coercion::new(ty, format!("the option {name}")).sequence(value.clone(), self.names, self.budget).map(Some)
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
