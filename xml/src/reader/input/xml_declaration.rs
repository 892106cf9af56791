//! The `<?xml ...?>` that may start a document or an external entity.

use kauri_runtime::Result;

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
    /// ```text
    /// XMLDecl  ::= '<?xml' VersionInfo EncodingDecl? SDDecl? S? '?>'
    /// TextDecl ::= '<?xml' VersionInfo? EncodingDecl S? '?>'
    /// ```
    pub fn parse(cursor: &mut Cursor<'_>, role: Role) -> Result<Self> {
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
