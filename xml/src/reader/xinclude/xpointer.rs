//! XPointer: a bare ID, `element()`, and `xpointer()` with `xmlns()` for its prefixes.

use kauri_runtime::{Reservation, Result};
use kauri_tree::{Document, Namebase, NodeId, TreeBuilder};
use percent_encoding::percent_decode_str;

use super::invalid;
use crate::chars::is_ncname;

/// What pointers need of the layers above: somewhere to keep a tree, and XPath.
pub trait PointerHost: Send + Sync {
    /// Starts a tree whose codes are those of `names`.
    fn builder(&self, names: &Namebase) -> Box<dyn TreeBuilder>;

    /// What evaluates paths from the root of `document`.
    fn evaluator(&self, document: &Document) -> Box<dyn PathEvaluator>;
}

/// Evaluates XPath 1.0 in one document.
pub trait PathEvaluator {
    /// Calls `visit` with each node that `path` selects, given the URIs of its `prefixes`, of which the later win.
    ///
    /// A mistake in the path is an error of the kind `Malformed`.
    fn select(
        &self,
        path: &str,
        prefixes: &[(String, String)],
        visit: &mut dyn FnMut(NodeId) -> Result<()>,
    ) -> Result<()>;
}

/// The paths of a pointer, which are tried in turn until one selects something.
pub struct Pointer {
    /// Each path, and how many of the prefixes come before it.
    paths: Vec<(String, usize)>,
    prefixes: Vec<(String, String)>,
}

impl Pointer {
    /// `Shorthand | (SchemeName '(' SchemeData ')' S?)+`. Schemes that are not known are passed over.
    ///
    /// As in libxml2, what `element()` takes can also stand alone.
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(text.trim()).ok_or_else(|| invalid("it is not an ID, an element() or an xpointer()"))
    }

    /// Parses the fragment identifier of a URI, in which characters may be escaped.
    pub fn in_uri(fragment: &str) -> Result<Self> {
        Self::parse(&percent_decode_str(fragment).decode_utf8_lossy())
    }

    fn read(mut rest: &str) -> Option<Self> {
        if let Some(path) = child_sequence(rest) {
            return Some(Self { paths: vec![(path, 0)], prefixes: Vec::new() });
        }
        let (mut paths, mut prefixes) = (Vec::new(), Vec::new());
        while !rest.is_empty() {
            let (scheme, after) = rest.split_once('(')?;
            let (data, after) = scheme_data(after)?;
            match scheme {
                "element" => paths.push((child_sequence(&data)?, 0)),
                "xpointer" | "xpath1" => paths.push((data, prefixes.len())),
                "xmlns" => {
                    let (prefix, uri) = data.split_once('=').filter(|(prefix, _)| is_ncname(prefix.trim()))?;
                    prefixes.push((prefix.trim().to_owned(), uri.trim().to_owned()));
                }
                _ => {}
            }
            rest = after.trim_start();
        }
        (!paths.is_empty()).then_some(Self { paths, prefixes })
    }

    /// The nodes that it points to, in document order. `reservation` grows to hold them.
    pub fn select(&self, evaluator: &dyn PathEvaluator, reservation: &mut Reservation) -> Result<Vec<NodeId>> {
        let mut nodes = Vec::new();
        for (path, prefixes) in &self.paths {
            evaluator.select(path, &self.prefixes[..*prefixes], &mut |node| {
                nodes.push(node);
                reservation.ensure(nodes.capacity() * size_of::<NodeId>())
            })?;
            if !nodes.is_empty() {
                break;
            }
        }
        nodes.sort_unstable();
        nodes.dedup();
        Ok(nodes)
    }
}

/// What comes before the bracket that closes a part, without its `^` escapes, and what comes after.
fn scheme_data(text: &str) -> Option<(String, &str)> {
    let (mut data, mut depth, mut chars) = (String::new(), 0_usize, text.chars());
    loop {
        let c = chars.next()?;
        match c {
            ')' if depth == 0 => return Some((data, chars.as_str())),
            ')' => depth -= 1,
            '(' => depth += 1,
            _ => {}
        }
        data.push(if c == '^' { chars.next().filter(|next| "^()".contains(*next))? } else { c });
    }
}

/// The path for `NCName? ('/' [1-9][0-9]*)*`.
fn child_sequence(data: &str) -> Option<String> {
    let mut parts = data.split('/');
    let start = match parts.next()? {
        "" if !data.is_empty() => String::new(),
        id => is_ncname(id).then(|| format!("id('{id}')"))?,
    };
    parts.try_fold(start, |path, number| Some(format!("{path}/*[{}]", number.parse::<u64>().ok()?)))
}
