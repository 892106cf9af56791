//! XInclude 1.0. Whole files and text stream through a [`Filter`]; a file that a pointer selects from becomes a tree.

mod filter;
mod xpointer;

use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use kauri_runtime::{Budget, Error, ErrorKind, Reservation, Result, interrupt};
use kauri_tree::{Document, NameCode, Namebase, Node, NodeId, NodeKind, Sink};

use self::filter::{Filter, Origin};
pub use self::xpointer::{PathEvaluator, Pointer, PointerHost};
use super::entity::{REFERENCE_COST, REOPENING_COST, Reading};
use super::input::{ExternalId, Found, Input};
use super::parser::Parser;
use super::{ReadOptions, TextReader};
use crate::chars::first_forbidden;
use crate::uri;

/// How many of the trees that pointers select from are kept for later pointers.
const MOST_TARGETS: usize = 8;

/// Reads a document, with its inclusions made.
pub fn read(
    input: Input<'_>,
    names: &Namebase,
    options: &ReadOptions,
    host: &dyn PointerHost,
    sink: &mut dyn Sink,
) -> Result<()> {
    let origin = Origin::of(&input.window);
    let mut inclusions = Inclusions {
        names,
        host,
        options: &ReadOptions { locate: true, ..options.clone() },
        budget: options.budget.clone().unwrap_or_else(|| Budget::new(usize::MAX)),
        open: vec![(origin.uri.to_string(), None)],
        seen: HashSet::new(),
        malformed: HashMap::new(),
        targets: Vec::new(),
        input_bytes: 0,
        repeated_bytes: 0,
    };
    inclusions.stream(input, None, Reading::First, sink)
}

/// What an `xi:include` asks for.
struct Request<'r> {
    id: ExternalId,
    parse: &'r str,
    pointer: Option<&'r str>,
    encoding: Option<&'r str>,
    /// The URI of the file that it is in.
    includer: &'r str,
    parent_base: &'r Rc<str>,
    /// Whether it has content, which may be a fallback.
    has_content: bool,
}

/// A document that pointers select from.
struct Target {
    document: Document,
    evaluator: Box<dyn PathEvaluator>,
}

/// What all the inclusions of one document share.
struct Inclusions<'i> {
    names: &'i Namebase,
    host: &'i dyn PointerHost,
    options: &'i ReadOptions,
    budget: Budget,
    /// The URIs and pointers that are being included, outermost first.
    open: Vec<(String, Option<String>)>,
    seen: HashSet<PathBuf>,
    /// The files that were found not to be XML, by URI.
    malformed: HashMap<String, Error>,
    /// By URI and whether their own inclusions are made, the latest last.
    targets: Vec<((String, bool), Origin, Target)>,
    input_bytes: u64,
    repeated_bytes: u64,
}

impl Inclusions<'_> {
    /// Sends what `request` names. The inner error is one that a fallback can make up for, and comes before any event.
    fn include(&mut self, request: &Request<'_>, sink: &mut dyn Sink) -> Result<Result<()>> {
        match (request.parse, request.pointer) {
            _ if request.id.system.contains('#') => {
                Err(invalid("the href of xi:include cannot have a fragment; use xpointer"))
            }
            ("text", Some(_)) if !self.options.follows_libxml2 => {
                Err(invalid("xi:include cannot have both parse=\"text\" and an xpointer"))
            }
            ("text", _) => self.find(request, |this, found| this.text(found, request.encoding, sink).map(Ok)),
            ("xml", pointer) => {
                if self.options.follows_libxml2
                    && request.has_content
                    && let Err(failure) = self.check_well_formed(request)?
                {
                    return Ok(Err(failure));
                }
                self.enter((request.id.uri(), pointer.map(str::to_owned)))?;
                let outcome = match pointer {
                    Some(pointer) => self.part(request, pointer, sink),
                    None => self.find(request, |this, found| {
                        let reading = this.reading_of(&found);
                        this.stream(found.into_input(this.options), Some(request.parent_base.clone()), reading, sink)
                            .map(Ok)
                    }),
                };
                self.open.pop();
                outcome
            }
            (other, _) => Err(invalid(format!("the parse of xi:include must be \"xml\" or \"text\", not \"{other}\""))),
        }
    }

    fn find<T>(
        &mut self,
        request: &Request<'_>,
        read: impl FnOnce(&mut Self, Found) -> Result<Result<T>>,
    ) -> Result<Result<T>> {
        request.id.find(self.options).map_or_else(|failure| Ok(Err(failure)), |found| read(self, found))
    }

    /// libxml2 falls back from a file that is not XML, which has to be known before any of the file is sent.
    fn check_well_formed(&mut self, request: &Request<'_>) -> Result<Result<()>> {
        let uri = request.id.uri();
        if let Some(failure) = self.malformed.get(&uri) {
            return Ok(Err(failure.clone()));
        } else if self.targets.iter().any(|((kept, _), ..)| *kept == uri) {
            return Ok(Ok(()));
        }
        self.find(request, |this, found| {
            let (options, mut builder) =
                (ReadOptions { warn: None, ..this.options.clone() }, this.host.builder(this.names));
            match Parser::new(this.names, &options, &mut *builder as &mut dyn Sink).document(found.into_input(&options))
            {
                Err(error) if error.kind() == ErrorKind::Malformed => {
                    Ok(Err(this.malformed.entry(uri).or_insert(error).clone()))
                }
                outcome => outcome.map(Ok),
            }
        })
    }

    fn enter(&mut self, key: (String, Option<String>)) -> Result<()> {
        let limit = self.options.limits.entity_depth;
        if self.open.contains(&key) {
            return Err(invalid(format!("{} includes itself", key.0)));
        } else if self.open.len() > limit {
            return Err(Error::new(ErrorKind::Limit, format!("inclusions nest deeper than the limit of {limit}")));
        }
        self.open.push(key);
        Ok(())
    }

    fn stream(
        &mut self,
        input: Input<'_>,
        parent_base: Option<Rc<str>>,
        reading: Reading,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let (names, options, origin) = (self.names, self.options, Origin::of(&input.window));
        let filter: &mut dyn Sink = &mut Filter::new(self, sink, origin, parent_base, reading);
        Parser::new(names, options, filter).document(input)
    }

    fn text(&mut self, found: Found, encoding: Option<&str>, sink: &mut dyn Sink) -> Result<()> {
        let (reading, file) = (self.reading_of(&found), found.window.file.unwrap_or_default());
        let in_file = |error: Error| error.unplaced().reworded(|cause| format!("cannot include {file}: {cause}"));
        let mut reader = TextReader::new(found.bytes, found.encoding.as_deref().or(encoding)).map_err(in_file)?;
        while let Some(piece) = reader.next_piece().map_err(in_file)? {
            if let Some((_, c)) = first_forbidden(piece) {
                return Err(in_file(invalid(format!("the character U+{:04X} is not allowed in XML", u32::from(c)))));
            }
            self.count(piece.len(), reading)?;
            sink.text(piece)?;
        }
        Ok(())
    }

    /// Sends the nodes that a pointer selects.
    fn part(&mut self, request: &Request<'_>, text: &str, sink: &mut dyn Sink) -> Result<Result<()>> {
        // A pointer into its own file sees the file as it is written.
        let key = (request.id.uri(), request.id.uri() != request.includer);
        let kept = self.targets.iter().position(|target| target.0 == key).map(|index| self.targets.remove(index));
        let (key, origin, target) = match kept {
            Some(kept) => kept,
            None => match self.find(request, |this, found| this.build(found, key).map(Ok))? {
                Ok(built) => built,
                Err(failure) => return Ok(Err(failure)),
            },
        };
        let mut reservation = self.budget.reservation("the nodes of an xpointer");
        let (nodes, document) = (target.select(text, &mut reservation), target.document.clone());
        if self.targets.len() == MOST_TARGETS {
            self.targets.remove(0);
        }
        self.targets.push((key, origin.clone(), target));
        let nodes =
            match nodes.map_err(|error| error.reworded(|cause| format!("the xpointer \"{text}\" fails: {cause}"))) {
                Err(mistake) if mistake.kind() == ErrorKind::Malformed => return Ok(Err(mistake)),
                nodes => nodes?,
            };
        if nodes.is_empty() {
            let message = format!("the xpointer \"{text}\" selects nothing in \"{}\"", request.id.system);
            return Ok(Err(Error::new(ErrorKind::Io(io::ErrorKind::NotFound), message)));
        }
        let file_base = origin.uri.clone();
        let mut filter = Filter::new(self, sink, origin, Some(request.parent_base.clone()), Reading::Repeated);
        for node in nodes.into_iter().map(|id| document.node(id)) {
            filter.inherit_base(inherited_base(node, &file_base)?.into());
            node.replay(&mut filter)?;
        }
        Ok(Ok(()))
    }

    fn build(&mut self, found: Found, key: (String, bool)) -> Result<((String, bool), Origin, Target)> {
        let (reading, origin) = (self.reading_of(&found), Origin::of(&found.window));
        let mut builder = self.host.builder(self.names);
        let (input, (_, is_expanded)) = (found.into_input(self.options), &key);
        if *is_expanded {
            self.stream(input, None, reading, &mut *builder)?;
        } else {
            Parser::new(self.names, self.options, &mut *builder as &mut dyn Sink).document(input)?;
        }
        let document = builder.into_document()?;
        Ok((key, origin, Target { evaluator: self.host.evaluator(&document), document }))
    }

    fn reading_of(&mut self, found: &Found) -> Reading {
        // By the file, since any number of URIs lead to one.
        let file = Path::new(found.window.file.as_deref().unwrap_or_default());
        if self.seen.insert(file.canonicalize().unwrap_or_else(|_| file.to_owned())) {
            return Reading::First;
        }
        self.repeated_bytes += REOPENING_COST;
        Reading::Repeated
    }

    /// Counts a node of `bytes`. Files that include each other many times over are held to the limit on entities.
    fn count(&mut self, bytes: usize, reading: Reading) -> Result<()> {
        let total = match reading {
            Reading::First => &mut self.input_bytes,
            Reading::Repeated => &mut self.repeated_bytes,
        };
        interrupt::check()?;
        *total += bytes as u64 + REFERENCE_COST;
        self.options.check_expansion("inclusions", self.repeated_bytes, self.input_bytes)
    }

    /// A fallback is the author's answer to a missing file, but not to one that Kauri would not read.
    fn note_fallback(&self, failure: &Error) {
        if failure.kind() != ErrorKind::Io(io::ErrorKind::NotFound) {
            self.options.warn(&failure.clone().reworded(|cause| format!("{cause}; going on with the xi:fallback")));
        }
    }
}

impl Target {
    fn select(&self, pointer: &str, reservation: &mut Reservation) -> Result<Vec<NodeId>> {
        let nodes = Pointer::parse(pointer)?.select(&*self.evaluator, reservation)?;
        for &id in &nodes {
            if matches!(self.document.node(id).kind()?, NodeKind::Attribute | NodeKind::Namespace) {
                return Err(invalid("it selects an attribute or a namespace, which cannot be included"));
            }
        }
        Ok(nodes)
    }
}

/// The base URI that `node` has if it gives none itself.
fn inherited_base(node: Node<'_>, file_base: &str) -> Result<String> {
    let (mut references, mut at) = (Vec::new(), Some(node));
    while let Some(ancestor) = at {
        if ancestor.id() != node.id() && ancestor.kind()? == NodeKind::Element {
            references.extend(ancestor.attribute(NameCode::XML_BASE)?);
        }
        references.extend(ancestor.entity_base()?);
        at = ancestor.parent()?;
    }
    Ok(references.iter().rfold(file_base.to_owned(), |base, reference| uri::resolve(reference, &base).unwrap_or(base)))
}

fn invalid(cause: impl Into<String>) -> Error {
    Error::new(ErrorKind::Malformed, cause)
}
