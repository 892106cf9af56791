//! How `fn:collection` reads each file of a folder: as XML, text, JSON or bytes, and what it does about an error.

use std::io::Read;
use std::sync::Arc;

use kauri_runtime::{Hint, Setting};
use kauri_tree::Text;
use percent_encoding::percent_decode_str;

use super::Options;
use super::doc_collection::document_at;
use super::json::json_doc;
use super::unparsed_text::{Characters, Request};
use crate::atomic::{Atomic, AtomicType};
use crate::{Context, Error, Item, Result, StaticContext, W3cCode, bail, error};

/// The parameters of a collection's URI that concern the content of its members. They are Saxon's.
#[derive(Default)]
pub(super) struct MemberReader {
    on_error: OnError,
    format: Option<Format>,
}

#[derive(Clone, Copy, Default)]
enum OnError {
    #[default]
    Fail,
    Warn,
    Ignore,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Xml,
    Text,
    Json,
    Binary,
}

impl MemberReader {
    pub fn of(collection: Option<&str>) -> Result<Self> {
        let (mut reader, query) =
            (Self::default(), collection.and_then(|uri| uri.split_once('?')).unwrap_or_default().1);
        for parameter in query.split([';', '&']) {
            match percent_decode_str(parameter).decode_utf8_lossy().split_once('=') {
                Some(("on-error", "fail")) => reader.on_error = OnError::Fail,
                Some(("on-error", "warning" | "warn")) => reader.on_error = OnError::Warn,
                Some(("on-error", "ignore")) => reader.on_error = OnError::Ignore,
                Some(("on-error", other)) => bail!(FODC0004, "on-error must be fail, warning or ignore, not {other:?}"),
                Some(("content-type", media_type)) => reader.format = Some(Format::of_media_type(media_type)),
                Some(("metadata", "yes")) => return Err(Error::unsupported("metadata=yes in the URI of a collection")),
                _ => {}
            }
        }
        Ok(reader)
    }

    /// The item for the member at `uri`, or none if it is left out.
    pub fn read(&self, uri: &str, site: &Arc<StaticContext>, cx: &Context) -> Result<Option<Item<'static>>> {
        let item = match self.format {
            Some(format) => format.read(uri, site, cx),
            None if site.imitates_saxon => Format::in_saxon(uri, cx).and_then(|format| format.read(uri, site, cx)),
            None => xml_if_possible(uri, site, cx),
        };
        match (item, self.on_error) {
            (Err(error), OnError::Warn) if !error.is_fatal() => cx.host()?.warn(error),
            (Err(error), OnError::Ignore) if !error.is_fatal() => {}
            (item, _) => return item,
        }
        Ok(None)
    }
}

/// A file that is not XML is an error, unless its name says that it is text or JSON.
fn xml_if_possible(uri: &str, site: &Arc<StaticContext>, cx: &Context) -> Result<Option<Item<'static>>> {
    const HINT: Hint = Hint::new(Setting::Dialect, "{} saxon gives such a file as xs:base64Binary");
    Format::Xml.read(uri, site, cx).or_else(|error| {
        if error.is_fatal() {
            return Err(error);
        }
        match Format::in_saxon(uri, cx) {
            Ok(format @ (Format::Text | Format::Json)) => format.read(uri, site, cx),
            Ok(Format::Binary) => Err(error.hinting(HINT)),
            _ => Err(error),
        }
    })
}

impl Format {
    fn of_media_type(media_type: &str) -> Self {
        match media_type.trim() {
            "text/html" => Self::Xml,
            xml if xml.ends_with("/xml") || xml.ends_with("+xml") => Self::Xml,
            json if json.ends_with("/json") || json.ends_with("+json") => Self::Json,
            text if text.starts_with("text/") => Self::Text,
            _ => Self::Binary,
        }
    }

    /// Saxon goes by a few extensions, and then by the first bytes.
    fn in_saxon(uri: &str, cx: &Context) -> Result<Self> {
        const MARKUP: [&[u8]; 5] = [b"<?xml", b"<!", b"<html", b"<head", b"<body"];
        Ok(match &*uri.rsplit('.').next().unwrap_or_default().to_ascii_lowercase() {
            "xml" | "xsl" | "xslt" | "xsd" | "atom" | "html" => Self::Xml,
            "txt" | "mf" => Self::Text,
            "json" => Self::Json,
            _ => {
                let mut start = Vec::new();
                cx.host()?
                    .text(uri)?
                    .bytes
                    .take(32)
                    .read_to_end(&mut start)
                    .map_err(|cause| unreadable(uri, &cause))?;
                // Without byte-order marks and the zeros of wide encodings.
                start.retain(|&byte| byte != 0 && byte.is_ascii());
                start.make_ascii_lowercase();
                if MARKUP.iter().any(|markup| start.starts_with(markup)) { Self::Xml } else { Self::Binary }
            }
        })
    }

    fn read(self, uri: &str, site: &Arc<StaticContext>, cx: &Context) -> Result<Option<Item<'static>>> {
        let item = match self {
            Self::Xml => return Ok(Some(document_at(uri, site, cx)?.into())),
            Self::Text => Request::new(uri, None, Characters::Xml, site)?.whole(cx).map(|text| Some(text.into())),
            Self::Json => json_doc(Some(Text::borrowed(uri)), Options::new(None, cx), site, cx),
            Self::Binary => bytes(uri, cx).map(|bytes| Some(Atomic::Binary(bytes, AtomicType::Base64Binary).into())),
        };
        item.map_err(|error| error.while_reading(uri, W3cCode::FODC0002))
    }
}

fn bytes(uri: &str, cx: &Context) -> Result<Arc<[u8]>> {
    const PIECE: u64 = 64 << 10;
    let (mut source, mut bytes) = (cx.host()?.text(uri)?.bytes, Vec::new());
    let mut reservation = cx.budget().reservation("a binary member of a collection");
    while source.by_ref().take(PIECE).read_to_end(&mut bytes).map_err(|cause| unreadable(uri, &cause))? > 0 {
        // The value is a copy.
        reservation.ensure(bytes.capacity() + bytes.len())?;
    }
    Ok(bytes.into())
}

fn unreadable(uri: &str, cause: &std::io::Error) -> Error {
    error!(FODC0002, "cannot read {uri}: {cause}")
}
