//! Reading resources as text.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;
use kauri_runtime::{ErrorKind, Reservation};
use kauri_tree::Text;
use kauri_xml::{TextReader, first_forbidden, is_encoding_name};

use super::Builtin;
use super::doc_collection::is_available;
use crate::run::collection::absolute_uri;
use crate::{Context, Emit, Error, Flow, Result, StaticContext, TextBuilder, TextResource, W3cCode, bail, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!(
        "fn:unparsed-text($href as xs:string?, $encoding as xs:string) as xs:string?",
        unparsed_text(href, encoding, site, cx)
    )
    .optional(1),
    builtin!(
        "fn:unparsed-text-lines($href as xs:string?, $encoding as xs:string) as xs:string*",
        streaming unparsed_text_lines(href, encoding, site, cx)
    )
    .optional(1),
    builtin!(
        "fn:unparsed-text-available($href as xs:string?, $encoding as xs:string) as xs:boolean",
        unparsed_text_available(href, encoding, site, cx)
    )
    .optional(1),
];

/// The texts that a run keeps take at most one part in this many of its budget. Others are read again when needed.
const KEPT_SHARE: usize = 8;

fn unparsed_text(
    href: Option<Text>,
    encoding: Option<Text>,
    site: &Arc<StaticContext>,
    cx: &Context,
) -> Result<Option<Text<'static>>> {
    href.map(|href| Request::new(&href, encoding, Characters::Xml, site)?.whole(cx)).transpose()
}

fn unparsed_text_available(
    href: Option<Text>,
    encoding: Option<Text>,
    site: &Arc<StaticContext>,
    cx: &Context,
) -> Result<bool> {
    let Some(href) = href else { return Ok(false) };
    let request = Request::new(&href, encoding, Characters::Xml, site);
    is_available(request.and_then(|request| request.each_piece(cx, |_| Ok(()))).map(|()| true))
}

fn unparsed_text_lines(
    href: Option<Text>,
    encoding: Option<Text>,
    site: &Arc<StaticContext>,
    cx: &Context,
    emit: &mut Emit,
) -> Flow {
    let Some(href) = href else { return Ok(()) };
    // The start of a line that a piece has cut, and whether the cut may be between a CR and its LF.
    let (mut partial_line, mut after_return) = (None::<TextBuilder>, false);
    Request::new(&href, encoding, Characters::Xml, site)?.each_piece(cx, |mut piece| -> Flow {
        while !piece.is_empty() {
            if std::mem::take(&mut after_return) && piece.starts_with('\n') {
                piece = &piece[1..];
                continue;
            }
            let Some(end) = memchr::memchr2(b'\n', b'\r', piece.as_bytes()) else {
                return Ok(partial_line.get_or_insert_with(|| cx.text_builder()).push(piece)?);
            };
            let line = match partial_line.take() {
                Some(mut line) => line.push(&piece[..end]).map(|()| line.into())?,
                None => Text::borrowed(&piece[..end]),
            };
            emit(line.into())?;
            (after_return, piece) = (piece.as_bytes()[end] == b'\r', &piece[end + 1..]);
        }
        Ok(())
    })?;
    partial_line.map_or(Ok(()), |line| emit(Text::from(line).into()))
}

/// The characters that a text may hold.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Characters {
    Xml,
    Any,
}

/// A resource, and how it is to be read.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Request {
    uri: String,
    encoding: Option<String>,
    characters: Characters,
}

impl Request {
    pub(super) fn new(
        href: &str,
        encoding: Option<Text>,
        characters: Characters,
        site: &StaticContext,
    ) -> Result<Self> {
        let uri = absolute_uri(href, site, W3cCode::FOUT1170).map_err(|error| error.recoded(W3cCode::FOUT1170))?;
        if uri.contains('#') {
            bail!(FOUT1170, "the URI of a text cannot have a fragment identifier, but {href:?} has");
        }
        if let Some(encoding) = encoding.as_ref().filter(|encoding| !is_encoding_name(encoding)) {
            bail!(FOUT1190, "{encoding:?} is not the name of an encoding");
        }
        Ok(Self { uri, encoding: encoding.map(|encoding| encoding.to_string()), characters })
    }

    pub(super) fn whole(&self, cx: &Context) -> Result<Text<'static>> {
        if let Some(text) = Kept::of(cx).texts.get(self) {
            return Ok(text.clone());
        }
        let mut text = cx.text_builder();
        self.read(cx, |piece| Ok::<_, Error>(text.push(piece)?))?;
        Ok(Kept::of(cx).offer(self, text.into(), cx))
    }

    /// Gives `visit` the text in pieces, and holds no more of it than the run has room to keep.
    fn each_piece<E: From<Error>>(&self, cx: &Context, mut visit: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        let (known, mut room) = {
            let kept = Kept::of(cx);
            (kept.texts.get(self).cloned(), kept.room(cx))
        };
        if let Some(text) = known {
            return visit(&text);
        }
        let mut copy = Some(cx.text_builder());
        self.read(cx, |piece| {
            room = room.saturating_sub(piece.len());
            copy.take_if(|copy| room == 0 || copy.push(piece).is_err());
            visit(piece)
        })?;
        if let Some(copy) = copy {
            Kept::of(cx).offer(self, copy.into(), cx);
        }
        Ok(())
    }

    fn read<E: From<Error>>(&self, cx: &Context, mut visit: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        let resource = cx.host()?.text(&self.uri).map_err(|error| error.while_reading(&self.uri, W3cCode::FOUT1170))?;
        let TextResource { bytes, encoding, media_type } = resource;
        let is_xml = media_type.as_deref().is_some_and(is_xml_media_type);
        let encoding = encoding.as_deref().or(self.encoding.as_deref().filter(|_| !is_xml));
        let unreadable = |cause: kauri_runtime::Error| {
            let code = if cause.kind() == ErrorKind::Malformed { W3cCode::FOUT1190 } else { W3cCode::FOUT1170 };
            Error::from(cause).while_reading(&self.uri, code)
        };
        let mut reader = TextReader::new(bytes, encoding).map_err(unreadable)?;
        while let Some(piece) = reader.next_piece().map_err(unreadable)? {
            if self.characters == Characters::Xml
                && let Some((_, character)) = first_forbidden(piece)
            {
                bail!(FOUT1190, "{} holds U+{:04X}, which XML does not allow", self.uri, u32::from(character));
            }
            visit(piece)?;
        }
        Ok(())
    }
}

fn is_xml_media_type(media_type: &str) -> bool {
    let essence = media_type.split(';').next().unwrap_or_default().trim().to_ascii_lowercase();
    let subtype = essence.strip_prefix("text/").or_else(|| essence.strip_prefix("application/"));
    subtype.is_some_and(|subtype| subtype == "xml" || subtype.ends_with("+xml"))
}

/// The texts that have been read, so that asking again is quick and gives the same.
#[derive(Default)]
struct Kept {
    texts: HashMap<Request, Text<'static>>,
    reservation: Option<Reservation>,
}

impl Kept {
    fn of<'r>(cx: &Context<'r>) -> MutexGuard<'r, Self> {
        cx.run().state::<Mutex<Self>>().lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn room(&self, cx: &Context) -> usize {
        (cx.budget().limit() / KEPT_SHARE).saturating_sub(self.reservation.as_ref().map_or(0, Reservation::bytes))
    }

    /// Keeps `text` if there is room, and gives it back.
    fn offer(&mut self, request: &Request, text: Text<'static>, cx: &Context) -> Text<'static> {
        let bytes = size_of::<(Request, Text)>() + request.uri.len() + text.heap_size();
        if bytes <= self.room(cx)
            && self.reservation.get_or_insert_with(|| cx.budget().reservation("unparsed text")).try_grow(bytes)
        {
            self.texts.insert(request.clone(), text.clone());
        }
        text
    }
}
