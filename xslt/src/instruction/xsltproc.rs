//! Where libxslt puts namespace declarations and attributes.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use kauri_eval::ir::{Callee, Expr, Facts, NodeName, Op, Tail};
use kauri_eval::{Code, Destination, Result, stack};
use kauri_tree::{Binding, NameCode, UriCode};

use crate::Dialect;
use crate::ir::{call, operands};
use crate::syntax::{Declaration, Element, Kind, Modules, Role};

/// The namespaces that a literal result element copies: its own, and the others only if its parent is a template.
/// An alias changes the URI and keeps the prefix.
pub(super) fn copied_namespaces(
    element: &Element,
    parent: &Element,
    aliases: &HashMap<UriCode, Binding>,
) -> Vec<Binding> {
    let is_inherited = |binding: &Binding| !element.declared.contains(binding);
    let near = element.scope.context.namespaces.iter().filter(|it| parent.is(Kind::Template) || !is_inherited(it));
    let mut copied: Vec<_> = near.copied().filter(|binding| !element.scope.excluded.contains(&binding.uri)).collect();
    // The namespace of its name is declared before the others that it inherits.
    copied.sort_by_key(|binding| is_inherited(binding).then_some(binding.prefix != element.name.prefix));
    let aliased =
        |binding: Binding| Binding { uri: aliases.get(&binding.uri).map_or(binding.uri, |it| it.uri), ..binding };
    copied.into_iter().map(aliased).filter(|binding| binding.uri != UriCode::NONE).collect()
}

/// The declarations of each attribute set, by rising precedence. No set may use itself.
pub(crate) struct AttributeSetOrder<'s>(HashMap<NameCode, Vec<&'s Declaration>>);

impl<'s> AttributeSetOrder<'s> {
    pub fn new(modules: &'s Modules) -> Result<Self> {
        let mut sets = HashMap::<_, Vec<_>>::new();
        for declaration in modules.all(Kind::AttributeSet) {
            sets.entry(declaration.element.declared_name()?).or_default().push(declaration);
        }
        Ok(Self(sets))
    }

    /// The `xsl:attribute` elements that `set` runs, its own before those that it uses or imports.
    pub fn placeholders(&self, set: NameCode) -> Result<Vec<&'s Element>> {
        let mut placeholders = Vec::new();
        self.add_placeholders(set, &mut HashSet::new(), &mut placeholders)?;
        Ok(placeholders)
    }

    fn add_placeholders(
        &self,
        set: NameCode,
        seen: &mut HashSet<NameCode>,
        placeholders: &mut Vec<&'s Element>,
    ) -> Result<()> {
        let Some(declarations) = self.0.get(&set).filter(|_| seen.insert(set)) else { return Ok(()) };
        for level in declarations.chunk_by(|one, other| one.precedence == other.precedence).rev() {
            placeholders.extend(level.iter().flat_map(|it| it.element.elements()));
            for Declaration { element, .. } in level {
                for used in element.tokens("use-attribute-sets") {
                    stack::grow(|| self.add_placeholders(element.scope.resolve(&used)?, seen, placeholders))?;
                }
            }
        }
        Ok(())
    }
}

/// The content of an attribute, a comment or a processing instruction. libxslt takes only the text, so any nodes of
/// those kinds in it are dropped.
pub(super) fn text_content(element: &Element, content: Expr) -> Expr {
    use Kind::{Attribute, Comment, Copy, CopyOf, ProcessingInstruction};
    let makes_other =
        |it: &Element| matches!(it.role, Role::Xslt(Attribute | Comment | Copy | CopyOf | ProcessingInstruction));
    if element.scope.dialect != Dialect::Xsltproc || !element.elements().any(|child| child.contains(&makes_other)) {
        return content;
    }
    content.then(Op::Element {
        name: NodeName::Fixed(element.name),
        namespaces: [].into(),
        passes_on: true,
        base_uri: None,
    })
}

/// An `xsl:attribute` that does nothing where there is no element for it.
pub(super) fn optional_attribute(attribute: Expr) -> Expr {
    let span = attribute.span.clone();
    call(OptionalAttribute, [attribute], &span)
}

/// `[attribute]`
struct OptionalAttribute;

impl Callee for OptionalAttribute {
    fn name(&self) -> String {
        "unless there is no element".to_owned()
    }

    fn facts(&self, operands: &[Expr]) -> Facts {
        operands[0].facts.clone()
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [attribute] = operands(code);
        Code::forwarding(move |cx, to| match to {
            Destination::Content(output) if !output.is_in_element() => Ok(()),
            _ => to.receive(&attribute, cx),
        })
    }
}
