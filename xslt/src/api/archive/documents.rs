//! Which members of an archive are its documents, and the temporary store that holds them when they are many.

use std::io;

use kauri_runtime::{Error, ErrorKind, Result};
use kauri_store::{Store, TemporaryStore};
use kauri_xml::archive::{Archive, Member};
use kauri_xml::{ReadOptions, compression};

use crate::api::Engine;
use crate::api::input::Origin;

const XML: &[&str] = &["xml"];
const HTML: &[&str] = &["html", "htm", "xhtml"];
const COMPRESSED: &[&str] = &["gz", "bz2", "xz", "zst"];
/// These start with markup, and are not documents.
const PARTS_OF_DTDS: &[&str] = &["dtd", "ent", "mod"];
/// Enough for a byte-order mark and some blank lines.
const SNIFFED_BYTES: usize = 256;

/// The documents among the members whose paths start with `prefix`, in the order of their paths.
pub(in crate::api) fn documents_in<'a>(
    archive: &'a Archive,
    prefix: &'a str,
    is_html: bool,
) -> Result<impl Iterator<Item = Result<Member>> + 'a> {
    let visible = move || {
        let is_hidden = move |member: &Member| member.path()[prefix.len()..].split('/').any(|it| it.starts_with('.'));
        archive.members(prefix).map(|members| members.filter(move |member| !member.as_ref().is_ok_and(is_hidden)))
    };
    let is_named = move |member: &Member| has_extension(member.path(), if is_html { HTML } else { XML });
    // The chapters of a book have other names, and its one `*.xml` only points to them.
    let is_epub = !is_html && archive.find("mimetype")?.is_some() && archive.find("META-INF/container.xml")?.is_some();
    let goes_by_name = !is_epub && visible()?.any(|member| member.as_ref().map_or(true, is_named));
    let is_document = move |member: &Member| if goes_by_name { is_named(member) } else { starts_with_markup(member) };
    Ok(visible()?.filter(move |member| member.as_ref().map_or(true, is_document)))
}

fn has_extension(path: &str, extensions: &[&str]) -> bool {
    let is_among = |own: &str, all: &[&str]| all.iter().any(|it| own.eq_ignore_ascii_case(it));
    let path = path.rsplit_once('.').filter(|(_, last)| is_among(last, COMPRESSED)).map_or(path, |(rest, _)| rest);
    path.rsplit_once('.').is_some_and(|(_, own)| is_among(own, extensions))
}

/// A member that cannot be read counts, so that its error is not lost.
fn starts_with_markup(member: &Member) -> bool {
    let is_padding = |byte: &u8| matches!(byte, 0 | 0xEF | 0xBB | 0xBF | 0xFE | 0xFF) || byte.is_ascii_whitespace();
    let first = || compression::first_bytes(&mut compression::unpacked(member.open()?, None)?, SNIFFED_BYTES);
    !has_extension(member.path(), PARTS_OF_DTDS)
        && first().map_or(true, |first| first.into_iter().find(|byte| !is_padding(byte)) == Some(b'<'))
}

/// What an archive holds, as an input.
pub(in crate::api) enum Documents {
    One(Member),
    Many(Archive),
}

impl Documents {
    pub fn of(archive: Archive, is_html: bool) -> Result<Self> {
        let mut first = documents_in(&archive, "", is_html)?.take(2).collect::<Result<Vec<_>>>()?;
        match (first.pop(), first.pop()) {
            (Some(only), None) => Ok(Self::One(only)),
            (Some(_), Some(_)) => Ok(Self::Many(archive)),
            (None, _) => {
                let message = format!("the archive has no {} document", if is_html { "HTML" } else { "XML" });
                Err(Error::new(ErrorKind::Io(io::ErrorKind::NotFound), message).in_file(archive.name()))
            }
        }
    }

    /// The error for an archive of many documents, where one is needed.
    pub fn too_many(archive: &Archive, is_html: bool) -> Error {
        let describe = || {
            let mut documents = documents_in(archive, "", is_html)?;
            let first = documents.next().transpose()?.map(|member| member.name()).unwrap_or_default();
            let count = 1 + documents.count();
            let message = format!("the archive has {count} documents, where one is needed; name one, such as {first}");
            Ok(Error::new(ErrorKind::Io(io::ErrorKind::InvalidInput), message).in_file(archive.name()))
        };
        describe().unwrap_or_else(|error| error)
    }
}

impl Engine {
    /// Reads the documents of `archive` into a temporary store, in which each has its `jar:` URI.
    pub(in crate::api) fn store_of(&self, archive: &Archive, options: &ReadOptions) -> crate::Result<Store> {
        let file = TemporaryStore::new(&self.0.budget)?;
        let mut change = self.fill_temporary(&file, archive.name())?;
        change.add_prepared(documents_in(archive, "", options.is_html)?.map(|member| {
            let member = member?;
            let options = options.for_member(&member);
            Ok((member.path().to_owned(), Origin::Member(member), options))
        }))?;
        change.commit()?;
        let uri = Some(archive.root().to_owned());
        Ok(Store::from_file(file, archive.name(), uri, &self.0.names, &self.0.budget, &self.0.store)?)
    }
}
