//! Default bodies for the operations of [`Tree`] that read a whole subtree. None recurses.

use std::ops::ControlFlow;

use kauri_runtime::Result;

use crate::{Binding, Bindings, NodeKind, Pieces, Position, Sink, Text, Tree, UriCode};

/// Gives `visit` the values that make up the string value of `node`.
fn visit_values<'t, T: Tree + ?Sized>(
    tree: &'t T,
    node: Position,
    mut visit: impl FnMut(Text<'t>) -> ControlFlow<()>,
) -> Result<()> {
    if !tree.label(node)?.kind.is_container() {
        let _ = visit(tree.value(node)?);
        return Ok(());
    }
    for descendant in (node.next().0..tree.end(node)?.0).map(Position) {
        if tree.label(descendant)?.kind == NodeKind::Text && visit(tree.value(descendant)?).is_break() {
            break;
        }
    }
    Ok(())
}

pub(super) fn string_value<T: Tree + ?Sized>(tree: &T, node: Position) -> Result<Text<'_>> {
    let mut whole = Text::EMPTY;
    visit_values(tree, node, |value| {
        if whole.is_empty() {
            whole = value;
        } else {
            whole.push_str(&value);
        }
        ControlFlow::Continue(())
    })?;
    Ok(whole)
}

pub(super) fn write_string_value<T: Tree + ?Sized>(tree: &T, node: Position, pieces: &mut Pieces<'_>) -> Result<()> {
    visit_values(tree, node, |value| pieces(&value))
}

pub(super) fn namespaces_in_scope<T: Tree + ?Sized>(tree: &T, element: Position) -> Result<Bindings> {
    let mut in_scope = Bindings::new();
    let mut next = Some(element);
    while let Some(node) = next
        && tree.label(node)?.kind == NodeKind::Element
    {
        add_outer_bindings(&mut in_scope, &tree.namespaces(node)?);
        next = tree.parent(node)?;
    }
    in_scope.retain(|binding| binding.uri != UriCode::NONE);
    Ok(in_scope)
}

/// Adds those of an ancestor's declarations that no inner one hides. They cannot hide each other.
#[inline]
pub fn add_outer_bindings(in_scope: &mut Bindings, declared: &[Binding]) {
    let inner = in_scope.len();
    for &binding in declared {
        if in_scope[..inner].iter().all(|it| it.prefix != binding.prefix) {
            in_scope.push(binding);
        }
    }
}

pub(super) fn replay_content<T: Tree + ?Sized>(tree: &T, node: Position, sink: &mut dyn Sink) -> Result<()> {
    let mut open_ends = Vec::new();
    for position in (node.next().0..tree.end(node)?.0).map(Position) {
        let label = tree.label(position)?;
        match label.kind {
            NodeKind::Element => {
                sink.start_element(label.name)?;
                tree.namespaces(position)?.into_iter().try_for_each(|binding| sink.namespace(binding))?;
                open_ends.push(tree.end(position)?);
            }
            NodeKind::Attribute => sink.attribute(label.name, &tree.value(position)?)?,
            NodeKind::Text => sink.text(&tree.value(position)?)?,
            NodeKind::Comment => sink.comment(&tree.value(position)?)?,
            NodeKind::ProcessingInstruction => sink.processing_instruction(label.name.code, &tree.value(position)?)?,
            NodeKind::Document | NodeKind::Namespace => {} // Only ever roots.
        }
        while open_ends.pop_if(|end| *end == position.next()).is_some() {
            sink.end_element()?;
        }
    }
    Ok(())
}
