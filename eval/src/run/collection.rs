//! The collections of a run. The host is asked once for each, so a URI gives the same items every time.

use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::HashMap;
use kauri_store::Store;
use kauri_tree::Text;
use kauri_xml::uri::{self, UriError};

use crate::atomic::{Atomic, trim_space};
use crate::ir::CollectionCall;
use crate::{Context, Error, ErrorCode, Host, Result, Sequence, StaticContext, StoredCollection, W3cCode, error};

/// Resolves `reference` against the static base URI. The error is `invalid` if it is no URI, and otherwise `FODC0002`.
pub(crate) fn absolute_uri(reference: &str, site: &StaticContext, invalid: W3cCode) -> Result<String> {
    let reference = trim_space(reference);
    // A stylesheet that has no URI is known to the host by the empty one.
    if reference.is_empty() && site.base_uri.as_deref() == Some("") {
        return Ok(String::new());
    }
    uri::resolve(reference, site.base_uri.as_deref().unwrap_or_default()).map_err(|cause| match cause {
        UriError::Invalid(_) => Error::new(ErrorCode::w3c(invalid), cause.to_string()),
        UriError::RelativeBase(_) => error!(FODC0002, "there is no absolute base URI to resolve {reference:?} against"),
    })
}

/// The items that the host gives for a collection, if it does.
pub(crate) fn supplied(target: Option<&str>, cx: &Context) -> Result<Option<Sequence<'static>>> {
    cx.run().state::<Collections>().items.get_or_ask(target, cx, |host, uri| host.collection(uri))
}

/// The store of a collection, under the rules for white space of `site`.
pub(crate) fn store_for(stored: &dyn StoredCollection, site: &StaticContext, cx: &Context) -> Store {
    stored.store(cx.run().own_rules(site).map(|space| &**space))
}

impl CollectionCall {
    /// The documents that the call gives for `reference`, and their store, if they are in one.
    pub fn stored(&self, reference: Option<Text>, cx: &Context) -> Result<Option<(Arc<dyn StoredCollection>, Store)>> {
        let Self::Function(site) = self else { return Ok(stored(None, cx)?.map(|all| (all.clone(), all.store(None)))) };
        let target = collection_uri(reference, site, cx)?;
        if supplied(target.as_deref(), cx)?.is_some() {
            return Ok(None);
        }
        Ok(stored(target.as_deref(), cx)?.map(|some| (some.clone(), store_for(&*some, site, cx))))
    }
}

/// The absolute URI of a collection, or `None` for the default one.
pub(crate) fn collection_uri(reference: Option<Text>, site: &StaticContext, cx: &Context) -> Result<Option<String>> {
    let Some(reference) = reference else { return Ok(None) };
    let usual = absolute_uri(&reference, site, W3cCode::FODC0004);
    let target = cx.run().stored_collection_uri(trim_space(&reference), usual.as_deref().ok()).map_or(usual, Ok)?;
    Ok(Some(uri::split_fragment(&target).0.to_owned()))
}

/// The documents of a collection, if they are in a store.
pub(crate) fn stored(target: Option<&str>, cx: &Context) -> Result<Option<Arc<dyn StoredCollection>>> {
    cx.run().state::<Collections>().stored.get_or_ask(target, cx, |host, target| host.stored_collection(target))
}

/// The URIs of the members of a collection.
pub(crate) fn members(target: Option<&str>, cx: &Context) -> Result<Sequence<'static>> {
    cx.run().state::<Collections>().uris.get_or_ask(target, cx, |host, target| {
        let mut uris = cx.sequence_builder();
        host.uri_collection(target, &mut |uri| uris.push(Atomic::any_uri(uri).into()))?;
        uris.finish()
    })
}

#[derive(Default)]
struct Collections {
    items: Answers<Option<Sequence<'static>>>,
    stored: Answers<Option<Arc<dyn StoredCollection>>>,
    uris: Answers<Sequence<'static>>,
}

/// What the host has said of each collection.
#[derive(Default)]
struct Answers<T>(Mutex<HashMap<Option<String>, T>>);

impl<T: Clone> Answers<T> {
    fn get_or_ask(
        &self,
        uri: Option<&str>,
        cx: &Context,
        ask: impl FnOnce(&dyn Host, Option<&str>) -> Result<T>,
    ) -> Result<T> {
        let (answers, key) = (|| self.0.lock().unwrap_or_else(PoisonError::into_inner), uri.map(str::to_owned));
        if let Some(answer) = answers().get(&key) {
            return Ok(answer.clone());
        }
        let (host, mut answers) = (cx.host()?, answers());
        if let Some(answer) = answers.get(&key) {
            return Ok(answer.clone());
        }
        let answer = ask(host, uri).map_err(|error| {
            if error.is(W3cCode::FODC0004) || error.is_fatal() { error } else { error.recoded(W3cCode::FODC0002) }
        })?;
        Ok(answers.entry(key).or_insert(answer).clone())
    }
}
