//! URI references and `file:` URIs. Nothing here touches a network.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use iri_string::types::{UriAbsoluteStr, UriReferenceStr};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};

/// The characters of ASCII that RFC 3986 allows nowhere.
pub const NEVER_IN_URI: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'\\').add(b'^').add(b'`').add(b'{').add(b'|').add(b'}');
/// With the percent sign, so that decoding once gives back exactly what was written.
const FOREIGN: &AsciiSet = &NEVER_IN_URI.add(b'%');
const FOREIGN_OR_BRACKET: &AsciiSet = &FOREIGN.add(b'[').add(b']');
const NOT_IN_PATH: &AsciiSet = &FOREIGN_OR_BRACKET.add(b'?').add(b'#');

/// Why a reference cannot be resolved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum UriError {
    /// This is not a URI reference.
    Invalid(String),
    /// The reference is relative, and so is this base.
    RelativeBase(String),
}

impl fmt::Display for UriError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(text) => write!(f, "\"{text}\" is not a valid URI"),
            Self::RelativeBase(base) => write!(f, "the base URI \"{base}\" is not absolute"),
        }
    }
}

impl std::error::Error for UriError {}

/// Resolves `reference` against `base` by RFC 3986. An absolute reference needs no base.
///
/// Spaces, non-ASCII and other characters that a strict URI would escape are accepted and kept as they are.
pub fn resolve(reference: &str, base: &str) -> Result<String, UriError> {
    if let Some(resolved) = resolve_jar(reference, base) {
        return resolved;
    }
    let base = split_fragment(if is_absolute(reference) { reference } else { base }).0;
    let (strict_reference, strict_base) = (escape(reference), escape(base));
    let invalid = |text: &str| UriError::Invalid(text.to_owned());
    let reference = UriReferenceStr::new(&strict_reference).map_err(|_| invalid(reference))?;
    let base = UriAbsoluteStr::new(&strict_base)
        .map_err(|_| if is_absolute(base) { invalid(base) } else { UriError::RelativeBase(base.to_owned()) })?;
    Ok(percent_decode_str(&reference.resolve_against(base).to_string()).decode_utf8_lossy().into_owned())
}

/// A reference that leads from `base` to `uri`. It is `uri` itself unless both are paths on one host.
pub fn relative(uri: &str, base: &str) -> String {
    let folder_of = |uri: &str| uri.split(['?', '#']).next().and_then(|path| path.rfind('/')).map_or(0, |at| at + 1);
    let (folder, own_folder) = (&base[..folder_of(base)], &uri[..folder_of(uri)]);
    let segments = folder.split_inclusive('/').zip(own_folder.split_inclusive('/'));
    let shared: Vec<_> = segments.take_while(|(one, other)| one == other).map(|(segment, _)| segment.len()).collect();
    let length = shared.iter().sum();
    let reference = "../".repeat(folder[length..].matches('/').count()) + &uri[length..];
    // The first three are the scheme, an empty one and the host.
    if shared.len() >= 3 && resolve(&reference, base).is_ok_and(|back| back == uri) {
        reference
    } else {
        uri.to_owned()
    }
}

/// Brackets stay where they enclose an IPv6 address.
fn escape(text: &str) -> String {
    let escaped = percent_encode(text.as_bytes(), FOREIGN).to_string();
    if UriReferenceStr::new(&escaped).is_ok() {
        return escaped;
    }
    percent_encode(text.as_bytes(), FOREIGN_OR_BRACKET).to_string()
}

/// The scheme, if `uri` starts with one.
pub fn scheme(uri: &str) -> Option<&str> {
    let (scheme, _) = uri.split_once(':')?;
    let valid = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    valid.then_some(scheme)
}

/// Whether `uri` starts with a scheme.
pub fn is_absolute(uri: &str) -> bool {
    scheme(uri).is_some()
}

/// What comes before the `#`, and what comes after it if there is one.
pub fn split_fragment(uri: &str) -> (&str, Option<&str>) {
    uri.split_once('#').map_or((uri, None), |(resource, fragment)| (resource, Some(fragment)))
}

/// The absolute `file:` URI of `path`, which need not exist. A relative path starts at the current folder.
pub fn from_path(path: &Path) -> io::Result<String> {
    let path = std::path::absolute(path)?;
    let mut bytes = path.into_os_string().into_encoded_bytes();
    if cfg!(windows) {
        bytes.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
        bytes.insert(0, b'/');
    }
    // Resolving takes out `..`, so that a file has the same URI whether a path or a reference led to it.
    resolve(&format!("file://{}", percent_encode(&bytes, NOT_IN_PATH)), "").map_err(io::Error::other)
}

/// The URI of what has the relative `path` under `uri`.
pub fn below(uri: &str, path: &str) -> String {
    format!("{uri}/{}", percent_encode(path.as_bytes(), NOT_IN_PATH))
}

/// A URI reference that leads from the current folder to `path`.
pub fn reference_to(path: &Path) -> String {
    from_path(path)
        .unwrap_or_else(|_| format!("./{}", percent_encode(path.as_os_str().as_encoded_bytes(), NOT_IN_PATH)))
}

/// The path that a `file:` URI names, without its query or fragment. None for another scheme or another host.
pub fn to_path(uri: &str) -> Option<PathBuf> {
    let scheme = scheme(uri).filter(|scheme| scheme.eq_ignore_ascii_case("file"))?;
    let mut path = uri[scheme.len() + 1..].split(['?', '#']).next()?;
    if let Some(rest) = path.strip_prefix("//") {
        let host;
        (host, path) = rest.split_at(rest.find('/')?);
        if !host.is_empty() && !host.eq_ignore_ascii_case("localhost") {
            return None;
        }
    }
    path.starts_with('/').then(|| native_path(percent_decode_str(path).collect()))?
}

/// The URI that those of the members of the archive at `uri` are under.
pub fn jar_root(uri: &str) -> String {
    format!("jar:{}!", uri.replace('!', "%21"))
}

/// The two parts of a `jar:` URI: the URI of the archive, and the decoded path in it, with no slash before it.
pub fn split_jar(uri: &str) -> Option<(&str, String)> {
    let (archive, path) = jar_parts(uri)?;
    let path = path.split(['?', '#']).next()?.trim_start_matches('/');
    Some((archive, percent_decode_str(path).decode_utf8_lossy().into_owned()))
}

/// The local file that must be read for `uri`, which for a `jar:` URI is the archive.
pub fn to_file(uri: &str) -> Option<PathBuf> {
    let Some((archive, _)) = jar_parts(uri) else { return to_path(uri) };
    // As in Java, `jar:file:a.zip!/` starts at the current folder.
    let relative = archive.strip_prefix("file:").filter(|path| !path.starts_with('/'));
    relative.map_or_else(|| to_path(archive), |path| to_path(&resolve(path, &from_path(Path::new("./")).ok()?).ok()?))
}

/// What stands before and after the `!` of a `jar:` URI.
fn jar_parts(uri: &str) -> Option<(&str, &str)> {
    let rest = uri.get(4..).filter(|_| uri.as_bytes()[..4].eq_ignore_ascii_case(b"jar:"))?;
    let mut marks = rest.match_indices('!').map(|(at, _)| (&rest[..at], &rest[at + 1..]));
    marks.find(|(_, path)| path.is_empty() || path.starts_with(['/', '?', '#']))
}

/// Resolves a `jar:` URI, whose archive may be relative, or a reference from one. Neither can climb out of the archive.
fn resolve_jar(reference: &str, base: &str) -> Option<Result<String, UriError>> {
    const TOP: &str = "x://archive";
    let (archive, target) = match jar_parts(reference) {
        Some((archive, path)) if is_absolute(archive) => (Ok(archive.to_owned()), resolve(&format!("{TOP}{path}"), "")),
        Some((archive, path)) => (resolve(archive, base), resolve(&format!("{TOP}{path}"), "")),
        None if is_absolute(reference) || reference.starts_with("//") => return None,
        None => {
            let (archive, path) = jar_parts(base)?;
            (Ok(archive.to_owned()), resolve(reference, &format!("{TOP}{path}")))
        }
    };
    Some(archive.and_then(|archive| Ok(format!("{}{}", jar_root(&archive), &target?[TOP.len()..]))))
}

/// One spelling for all the `file:` URIs of a path, or `jar:` URIs of a member. Any other URI stays as it is.
pub fn normalized(uri: &str) -> Cow<'_, str> {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/.-_".contains(&byte);
    if uri
        .strip_prefix("file://")
        .is_some_and(|it| it.starts_with('/') && it.bytes().all(is_plain) && !it.contains("//"))
    {
        return uri.into();
    }
    let rest = || uri.find(['?', '#']).map_or("", |at| &uri[at..]);
    if let Some((_, path)) = split_jar(uri)
        && let Some(file) = to_file(uri)
    {
        return (below(&jar_root(&normalized(&reference_to(&file))), &path) + rest()).into();
    }
    let Some(path) = to_path(uri) else { return uri.into() };
    let mut bytes = path.into_os_string().into_encoded_bytes();
    bytes.dedup_by(|one, other| [*one, *other] == *b"//");
    format!("file://{}{}", percent_encode(&bytes, NOT_IN_PATH), rest()).into()
}

#[cfg(unix)]
fn native_path(bytes: Vec<u8>) -> Option<PathBuf> {
    use std::os::unix::ffi::OsStringExt;
    Some(std::ffi::OsString::from_vec(bytes).into())
}

/// Only a path on a drive: any other could name a share on another host.
#[cfg(not(unix))]
fn native_path(bytes: Vec<u8>) -> Option<PathBuf> {
    let path = String::from_utf8(bytes).ok()?;
    (path.get(2..3) == Some(":")).then(|| path[1..].into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn references_resolve_and_keep_their_spelling() {
        for (reference, expected) in [
            ("b.xml", "file:///d%20e/f/b.xml"),
            ("../../../b.xml#top", "file:///b.xml#top"),
            ("", "file:///d%20e/f/a.xml"),
            ("my café [1] 100%.xml", "file:///d%20e/f/my café [1] 100%.xml"),
            ("x://[::1]/a/../b", "x://[::1]/b"),
            ("urn:a:b", "urn:a:b"),
        ] {
            assert_eq!(resolve(reference, "file:///d%20e/f/a.xml#old").unwrap(), expected);
        }
        assert_eq!(resolve("b", "a"), Err(UriError::RelativeBase("a".into())));
        assert_eq!(resolve(":", "file:///"), Err(UriError::Invalid(":".into())));
    }

    #[test]
    fn references_stay_inside_an_archive() {
        let within = |reference| resolve(reference, "jar:file:///d/a.zip!/e/f.xml").unwrap();
        let expected = ["e/g.xml", "g.xml", "g.xml", "e/f.xml#top"].map(|path| format!("jar:file:///d/a.zip!/{path}"));
        assert_eq!(["g.xml", "../../../g.xml", "/g.xml", "#top"].map(within), expected);
        assert_eq!(resolve("jar:../b!.zip!/c", "file:///d/e/").unwrap(), "jar:file:///d/b%21.zip!/c");
        assert_eq!(split_jar("JAR:file:/a.zip!/b%20c?d"), Some(("file:/a.zip", "b c".into())));
        assert_eq!(to_file("jar:file:/a%21.zip!/b").unwrap(), Path::new("/a!.zip"));
    }

    #[test]
    #[cfg(unix)]
    fn the_uris_of_a_path_have_one_normal_form() {
        for uri in ["file:///d/ü a", "file:/d/%c3%bc%20a", "FILE://localhost/d//%C3%BC %61"] {
            assert_eq!(normalized(uri), "file:///d/%C3%BC%20a");
        }
        for uri in ["file:///d/a.xml", "file:///d/a?b=%20", "file:///d/a%3Fb", "file://host/ü", "urn:ü"] {
            assert_eq!(normalized(uri), uri);
        }
    }

    #[test]
    fn a_relative_reference_leads_back() {
        let from_base = |uri| relative(uri, "file:///a/b/c.xml");
        let uris = ["file:///a/b/d.xml", "file:///a/b/e/d.xml", "file:///a/e/", "file:///a/b/x:y", "urn:a"];
        assert_eq!(uris.map(from_base), ["d.xml", "e/d.xml", "../e/", "file:///a/b/x:y", "urn:a"]);
    }

    #[test]
    #[cfg(unix)]
    fn paths_become_uris_and_come_back() {
        let path = Path::new("/a b/é#?%41.xml");
        let uri = from_path(path).unwrap();
        assert_eq!(uri, "file:///a%20b/%C3%A9%23%3F%2541.xml");
        assert_eq!(to_path(&uri).unwrap(), path);
        assert_eq!(from_path(Path::new("/a/b/../c/")).unwrap(), "file:///a/c/");
        assert_eq!(to_path("FILE://localhost/a b#c").unwrap(), Path::new("/a b"));
        assert_eq!(to_path("file:/a").unwrap(), Path::new("/a"));
        assert_eq!((to_path("file://elsewhere/a"), to_path("urn:a"), to_path("a")), (None, None, None));
    }
}
