//! The `<?xml ...?>` that may start a document or an external entity.

use kauri_runtime::Result;

use super::{Charset, Flaw};
use crate::chars::is_encoding_name;
use crate::reader::cursor::Cursor;

/// What a file is to the document, which decides what its declaration may say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Document,
    Entity,
}

#[derive(Default)]
pub struct XmlDeclaration {
    pub is_version_1_1: bool,
    /// The label and its offset.
    pub encoding: Option<(String, usize)>,
    pub is_standalone: bool,
}

impl XmlDeclaration {
    /// Reads the declaration at the cursor or, if it is broken and may be repaired, what can be made out of it.
    pub fn read(cursor: &mut Cursor<'_>, role: Role) -> Result<Self> {
        let (start, rest) = (cursor.at, cursor.rest());
        Self::parse(cursor, role).or_else(|error| {
            let end = rest[1..].find(['<', '>']).map(|at| 1 + at + usize::from(rest[1 + at..].starts_with('>')));
            let flaw = if end.is_some() { Flaw::Declaration } else { cursor.source.early_end() };
            cursor.source.repair_or(flaw, start, || error)?;
            let text = &rest[..end.unwrap_or(rest.len())];
            cursor.at = start + text.len();
            let label = loose_value(text, "encoding").filter(|label| Charset::named(label).is_some());
            Ok(Self {
                is_version_1_1: loose_value(text, "version") == Some("1.1"),
                encoding: label.map(|label| (label.to_owned(), start)),
                is_standalone: false,
            })
        })
    }

    /// ```text
    /// XMLDecl  ::= '<?xml' VersionInfo EncodingDecl? SDDecl? S? '?>'
    /// TextDecl ::= '<?xml' VersionInfo? EncodingDecl S? '?>'
    /// ```
    fn parse(cursor: &mut Cursor<'_>, role: Role) -> Result<Self> {
        let mut declaration = Self::default();
        cursor.expect("<?xml")?;
        if let Some((version, at)) = pseudo_attribute(cursor, "version", role == Role::Document)? {
            let minor = version.strip_prefix("1.").unwrap_or_default();
            if minor.is_empty() || !minor.bytes().all(|byte| byte.is_ascii_digit()) {
                return Err(cursor.source.malformed(at, format!("\"{version}\" is not a version of XML 1")));
            }
            declaration.is_version_1_1 = minor == "1";
        }
        if let Some((label, at)) = pseudo_attribute(cursor, "encoding", role == Role::Entity)? {
            if !is_encoding_name(label) {
                return Err(cursor.source.malformed(at, format!("\"{label}\" is not the name of an encoding")));
            }
            declaration.encoding = Some((label.to_owned(), at));
        }
        if role == Role::Document {
            match pseudo_attribute(cursor, "standalone", false)? {
                Some(("yes", _)) => declaration.is_standalone = true,
                Some(("no", _)) | None => {}
                Some((_, at)) => return Err(cursor.source.malformed(at, "standalone must be \"yes\" or \"no\"")),
            }
        }
        cursor.skip_space();
        cursor.expect("?>")?;
        Ok(declaration)
    }
}

/// What follows `name` in a broken declaration, with or without quotes.
fn loose_value<'a>(declaration: &'a str, name: &str) -> Option<&'a str> {
    let rest = &declaration[declaration.to_ascii_lowercase().find(name)? + name.len()..];
    let value = rest.trim_start_matches(|c: char| !c.is_ascii_alphanumeric());
    value.split(|c: char| !c.is_ascii_alphanumeric() && !"._-:".contains(c)).next()
}

/// `S name Eq quoted`, as the value and its offset.
fn pseudo_attribute<'a>(cursor: &mut Cursor<'a>, name: &str, is_required: bool) -> Result<Option<(&'a str, usize)>> {
    let start = cursor.at;
    if !(cursor.skip_space() && cursor.eat(name)) {
        if is_required {
            return Err(cursor.expected(format!("the {name} in the XML declaration")));
        }
        cursor.at = start;
        return Ok(None);
    }
    cursor.equals()?;
    let at = cursor.at + 1;
    Ok(Some((cursor.quoted()?, at)))
}
