//! `xsl:include` and `xsl:import`: many modules become one list of declarations.

use std::ops::Range;
use std::rc::Rc;

use kauri_eval::library::base_uri;
use kauri_eval::{Error, ErrorCode, Host, Result, bail, error, stack};
use kauri_tree::{Axis, Node, NodeKind, NodeTest, uri};

use super::read::read_module;
use super::{Child, Element, Kind, Scope};
use crate::fragment;
use crate::stylesheet::CompileOptions;

/// How many times modules may be read. A few that each import the next twice would otherwise take for ever.
const MAX_MODULES: usize = 10_000;

/// Import precedence. The higher wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Precedence(u32);

/// A top-level element.
pub(crate) struct Declaration {
    pub element: Element,
    pub precedence: Precedence,
    /// The precedences of all that its module imports, directly or not.
    pub imported: Range<Precedence>,
}

/// All the modules of a stylesheet.
pub(crate) struct Modules {
    /// By rising precedence, and within one in the order written. So of two that compete, the later wins.
    pub declarations: Vec<Declaration>,
    /// The scope of the principal module's outermost element.
    pub principal: Rc<Scope>,
}

impl Modules {
    /// Reads the principal module at `root` and all that it refers to.
    pub fn load(root: Node<'_>, host: &dyn Host, options: &CompileOptions) -> Result<Self> {
        let module = read_module(outermost_element(root)?, options)?;
        let principal = module.scope.clone();
        let open = base_uri(root)?.into_iter().map(|uri| (uri.to_string(), Kind::Include)).collect();
        let mut loader =
            Loader { host, options, declarations: Vec::new(), next: Precedence::default(), open, modules: 0 };
        loader.level(module)?;
        Ok(Self { declarations: loader.declarations, principal })
    }

    /// The declarations of one kind, in order.
    pub fn all(&self, kind: Kind) -> impl DoubleEndedIterator<Item = &Declaration> {
        self.declarations.iter().filter(move |declaration| declaration.element.is(kind))
    }
}

struct Loader<'h> {
    host: &'h dyn Host,
    options: &'h CompileOptions,
    declarations: Vec<Declaration>,
    next: Precedence,
    /// The URIs of the modules that are being read, and how each was reached.
    open: Vec<(String, Kind)>,
    modules: usize,
}

impl Loader<'_> {
    /// Adds a module and those that it includes, after all that they import.
    fn level(&mut self, module: Element) -> Result<()> {
        let (lowest, mut elements) = (self.next, Vec::new());
        self.gather(module, &mut elements)?;
        let precedence = self.next;
        self.next.0 += 1;
        let declare = |element| Declaration { element, precedence, imported: lowest..precedence };
        self.declarations.extend(elements.into_iter().map(declare));
        Ok(())
    }

    fn gather(&mut self, module: Element, elements: &mut Vec<Element>) -> Result<()> {
        for child in module.children {
            let Child::Element(element) = child else { continue };
            let Some(kind) = [Kind::Include, Kind::Import].into_iter().find(|&kind| element.is(kind)) else {
                elements.push(element);
                continue;
            };
            let href = element.required("href")?;
            let module = self.open(&element, kind).map_err(|error| error.at(href))?;
            stack::grow(|| if kind == Kind::Import { self.level(module) } else { self.gather(module, elements) })?;
            self.open.pop();
        }
        Ok(())
    }

    /// Reads the module that `reference` names, and notes that it is open.
    fn open(&mut self, reference: &Element, kind: Kind) -> Result<Element> {
        let href = reference.required("href")?.text().trim_ascii();
        let base = reference.scope.context.base_uri.as_deref().unwrap_or_default();
        let target = uri::resolve(href, base).map_err(|cause| error!(XTSE0165, "cannot resolve {href:?}: {cause}"))?;
        if let Some(start) = self.open.iter().position(|(open, _)| *open == target) {
            if kind == Kind::Import || self.open[start + 1..].iter().any(|&(_, kind)| kind == Kind::Import) {
                bail!(XTSE0210, "the module {href:?} imports itself");
            }
            bail!(XTSE0180, "the module {href:?} includes itself");
        }
        self.modules += 1;
        if self.modules > MAX_MODULES {
            let message = format!("the stylesheet includes or imports more than {MAX_MODULES} modules");
            return Err(Error::new(ErrorCode::LIMIT, message));
        }
        let (file, fragment) = uri::split_fragment(&target);
        let unreadable = |cause: Error| cause.while_reading(format_args!("the module {href:?}"), "XTSE0165");
        let document = self.host.document(file).map_err(unreadable)?;
        let module = read_module(
            match fragment {
                Some(id) => embedded(document.root(), id)?,
                None => outermost_element(document.root())?,
            },
            self.options,
        )?;
        self.open.push((target, kind));
        Ok(module)
    }
}

/// The element that a module starts at: the one that an `xml-stylesheet` instruction points to, or else the first.
fn outermost_element(root: Node<'_>) -> Result<Node<'_>> {
    let instruction = NodeTest::named(NodeKind::ProcessingInstruction, root.namebase().intern("", "xml-stylesheet"));
    for instruction in root.axis(Axis::Child, &instruction) {
        let data = instruction?.string_value()?;
        let is_xslt = pseudo_attribute(&data, "type").is_some_and(|it| it.contains("xsl") || it.ends_with("/xml"));
        if let Some(id) = pseudo_attribute(&data, "href").and_then(|href| href.strip_prefix('#')).filter(|_| is_xslt) {
            return embedded(root, id);
        }
    }
    let first = root.first(Axis::DescendantOrSelf, &NodeTest::of(NodeKind::Element))?;
    first.ok_or_else(|| error!(XTSE0165, "the stylesheet has no element"))
}

fn pseudo_attribute<'t>(data: &'t str, name: &str) -> Option<&'t str> {
    let value = data.split_once(name)?.1.trim_ascii_start().strip_prefix('=')?.trim_ascii_start();
    let quote = value.chars().next().filter(|c| matches!(c, '"' | '\''))?;
    value[1..].split(quote).next()
}

/// The stylesheet with this ID. The `id` attribute counts, though few documents declare it.
fn embedded<'t>(root: Node<'t>, id: &str) -> Result<Node<'t>> {
    let found = fragment::element_with_id(root, id, Some(root.namebase().intern("", "id")))?;
    found.ok_or_else(|| error!(XTSE0165, "there is no embedded stylesheet with the ID {id:?}"))
}
