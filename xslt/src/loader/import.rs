//! `xsl:include` and `xsl:import`: many modules become one list of declarations, each with its import precedence.

use std::ops::Range;

use kauri_eval::library::base_uri;
use kauri_eval::{Error, ErrorCode, Result, W3cCode, bail, error, stack};
use kauri_runtime::interrupt;
use kauri_tree::{Axis, Document, Node, NodeId, NodeKind, NodeTest, TreeId};
use kauri_xml::uri;

use super::CompileOptions;
use super::read::Module;
use super::static_expression::StaticEvaluator;
use super::use_package::{find_package, version_of};
use super::xsltproc::share_exclusions;
use crate::fragment;
use crate::syntax::{Child, Declaration, Element, Kind, Modules, Precedence, Use, association};

/// How many times modules may be read. A chain in which each imports the next twice takes exponential time.
const MAX_MODULES: usize = 10_000;

/// Reads the principal module at `root` and all that it refers to.
pub(crate) fn load(root: Node<'_>, options: &CompileOptions<'_>) -> Result<Modules> {
    load_package(root, options.base_uri.as_deref(), options, &mut Progress::default())
}

fn load_package(
    root: Node<'_>,
    base: Option<&str>,
    options: &CompileOptions<'_>,
    progress: &mut Progress,
) -> Result<Modules> {
    progress.packages.push(root.document().id());
    let mut loader = Loader {
        statics: StaticEvaluator::new(options),
        progress,
        base,
        declarations: Vec::new(),
        uses: Vec::new(),
        open: base_uri(root)?.into_iter().map(|uri| (uri.to_string(), Kind::Include)).collect(),
        depth: 0,
        annotations: None,
    };
    let root = loader.add_stylesheet_level(outermost_element(root)?)?;
    if root.is(Kind::Package) {
        version_of(&root)?;
    }
    loader.progress.packages.pop();
    Ok(Modules { declarations: loader.declarations, root, uses: loader.uses })
}

/// What the loaders of all the packages share.
#[derive(Default)]
struct Progress {
    next: Precedence,
    modules: usize,
    /// The packages that are being read.
    packages: Vec<TreeId>,
}

impl Progress {
    fn count_module(&mut self) -> Result<()> {
        self.modules += 1;
        if self.modules > MAX_MODULES {
            let message = format!("the stylesheet includes, imports or uses more than {MAX_MODULES} modules");
            return Err(Error::new(ErrorCode::LIMIT, message));
        }
        Ok(())
    }
}

struct Loader<'o> {
    statics: StaticEvaluator<'o>,
    progress: &'o mut Progress,
    /// Overrides the base URI of the first module to be read.
    base: Option<&'o str>,
    declarations: Vec<Declaration>,
    uses: Vec<Use>,
    /// The URIs of the modules that are being read, and how each was reached.
    open: Vec<(String, Kind)>,
    /// How many imports deep the module being read is.
    depth: usize,
    /// The value of `input-type-annotations` in an earlier module.
    annotations: Option<String>,
}

impl Loader<'_> {
    /// Adds a module and those that it includes, after all that they import. Gives its outermost element.
    fn add_stylesheet_level(&mut self, node: Node<'_>) -> Result<Element> {
        let (lowest, mut declarations) = (self.progress.next, Vec::new());
        self.depth += 1;
        let root = self.read_module(node, None, &mut declarations)?;
        self.statics.close(self.depth);
        self.depth -= 1;
        let precedence = self.progress.next;
        self.progress.next = precedence.next();
        let rank = |declaration| Declaration { precedence, imported: lowest..precedence, ..declaration };
        self.declarations.extend(declarations.into_iter().map(rank));
        Ok(root)
    }

    fn read_module(
        &mut self,
        node: Node<'_>,
        includer: Option<&Element>,
        declarations: &mut Vec<Declaration>,
    ) -> Result<Element> {
        interrupt::check()?;
        let mut module = Module::open(node, self.base.take(), &mut self.statics)?;
        if let Some(includer) = includer {
            share_exclusions(includer, &mut module.root);
        }
        self.check_annotations(&module.root)?;
        let mut has_context_item = false;
        while let Some(element) = module.next(&mut self.statics)? {
            if element.is(Kind::GlobalContextItem) && std::mem::replace(&mut has_context_item, true) {
                return Err(error!(XTSE3087, "a module can have only one {element}").at(&element.span));
            }
            if element.is(Kind::UsePackage) {
                let span = element.span.clone();
                self.use_package(element, declarations).map_err(|error| error.at(&span))?;
                continue;
            }
            let Some(kind) = [Kind::Include, Kind::Import].into_iter().find(|&kind| element.is(kind)) else {
                declarations.push(self.declare(element, None)?);
                continue;
            };
            let href = element.required("href")?;
            let (document, id) = self.open(&element, kind).map_err(|error| error.at(href))?;
            let node = document.node(id);
            let root = stack::grow(|| {
                if kind == Kind::Import {
                    self.add_stylesheet_level(node)
                } else {
                    self.read_module(node, Some(&module.root), declarations)
                }
            })?;
            if root.is(Kind::Package) {
                return Err(
                    error!(XTSE0165, "{} is a package, which only xsl:use-package can name", href.text()).at(href)
                );
            }
            if kind == Kind::Include {
                share_exclusions(&root, &mut module.root);
            }
            self.open.pop();
        }
        Ok(module.root)
    }

    fn declare(&mut self, element: Element, overrides: Option<usize>) -> Result<Declaration> {
        let static_value = self.statics.declare(&element, self.depth)?;
        Ok(Declaration { element, precedence: self.progress.next, imported: Range::default(), static_value, overrides })
    }

    fn use_package(&mut self, mut element: Element, declarations: &mut Vec<Declaration>) -> Result<()> {
        if self.depth > 1 {
            bail!(XTSE3008, "{element} cannot be in a module that is imported");
        }
        let (name, options) = (element.token("name").unwrap_or_default(), self.statics.options);
        let document = find_package(name, element.attribute("package-version"), options)?;
        if self.progress.packages.contains(&document.id()) {
            bail!(XTSE3005, "the package {name} depends on itself");
        }
        self.progress.count_module()?;
        let package = stack::grow(|| load_package(document.root(), None, options, self.progress))?;
        let is_override = |child: &mut Child| child.as_element().is_some_and(|it| it.is(Kind::Override));
        for child in element.children.extract_if(.., is_override).filter_map(Child::into_element) {
            for overriding in child.children.into_iter().filter_map(Child::into_element) {
                declarations.push(self.declare(overriding, Some(self.uses.len()))?);
            }
        }
        self.uses.push(Use { element, package });
        Ok(())
    }

    fn check_annotations(&mut self, root: &Element) -> Result<()> {
        const KEYWORD: &str = "input-type-annotations";
        match root.token(KEYWORD) {
            None | Some("unspecified") => Ok(()),
            Some(own @ ("strip" | "preserve")) if self.annotations.get_or_insert_with(|| own.to_owned()) == own => {
                Ok(())
            }
            Some("strip" | "preserve") => {
                Err(error!(XTSE0265, "one module strips type annotations and another preserves them").at(&root.span))
            }
            Some(_) => Err(root.invalid(KEYWORD, "strip, preserve or unspecified")),
        }
    }

    /// Finds the outermost element of the module that `reference` names, and notes that it is open.
    fn open(&mut self, reference: &Element, kind: Kind) -> Result<(Document, NodeId)> {
        let href = reference.required("href")?.text().trim_ascii();
        let base = reference.scope.context.base_uri.as_deref().unwrap_or_default();
        let target = uri::resolve(href, base).map_err(|cause| error!(XTSE0165, "cannot resolve {href:?}: {cause}"))?;
        if let Some(start) = self.open.iter().position(|(open, _)| *open == target) {
            if kind == Kind::Import || self.open[start + 1..].iter().any(|&(_, kind)| kind == Kind::Import) {
                bail!(XTSE0210, "the module {href:?} imports itself");
            }
            bail!(XTSE0180, "the module {href:?} includes itself");
        }
        self.progress.count_module()?;
        let (file, fragment) = uri::split_fragment(&target);
        let unreadable = |cause: Error| cause.while_reading(format_args!("the module {href:?}"), W3cCode::XTSE0165);
        let document = self.statics.options.modules.document(file).map_err(unreadable)?;
        let element = match fragment {
            Some(id) => embedded(document.root(), id)?.id(),
            None => outermost_element(document.root())?.id(),
        };
        self.open.push((target, kind));
        Ok((document, element))
    }
}

/// The element that a module starts at: the one that an `xml-stylesheet` instruction points to, or else the first.
pub(super) fn outermost_element(root: Node<'_>) -> Result<Node<'_>> {
    let instruction = NodeTest::named(NodeKind::ProcessingInstruction, root.namebase().intern("", association::TARGET));
    for instruction in root.axis(Axis::Child, &instruction) {
        let data = instruction?.string_value()?;
        if let Some(id) = association::xslt_href(&data).and_then(|href| href.strip_prefix('#')) {
            return embedded(root, id);
        }
    }
    let first = root.first(Axis::DescendantOrSelf, &NodeTest::of(NodeKind::Element))?;
    first.ok_or_else(|| error!(XTSE0165, "the stylesheet has no element"))
}

/// The stylesheet with this ID. The `id` attribute counts, though few documents declare it.
fn embedded<'t>(root: Node<'t>, id: &str) -> Result<Node<'t>> {
    let found = fragment::element_with_id(root, id, Some(root.namebase().intern("", "id")))?;
    found.ok_or_else(|| error!(XTSE0165, "there is no embedded stylesheet with the ID {id:?}"))
}
