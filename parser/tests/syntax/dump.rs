//! Syntax trees as S-expressions. A child step shows its axis only if the text did.

use kauri_parser::ast::*;

pub fn ast(ast: &Ast) -> String {
    expr(ast, ast.root())
}

pub fn template(parts: &[TemplatePart]) -> String {
    list(
        "template",
        parts.iter().map(|part| match part {
            TemplatePart::Text(text) => format!("<{text}>"),
            TemplatePart::Expr(expr) => ast(expr),
        }),
    )
}

pub fn signature(Signature { name, params, result }: &Signature) -> String {
    let params = params.iter().map(|(name, ty)| list(&format!("${name}"), [sequence_type(ty)]));
    list(&name.to_string(), params.chain([sequence_type(result)]))
}

fn list(head: &str, items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().fold(format!("({head}"), |list, item| list + " " + &item) + ")"
}

fn expr(ast: &Ast, id: ExprId) -> String {
    let sub = |id: &ExprId| expr(ast, *id);
    let node = |head: &str, ids: &[ExprId]| list(head, ids.iter().map(sub));
    let argument = |id: &Option<ExprId>| id.as_ref().map_or("?".to_owned(), sub);
    match &ast[id] {
        Expr::String(value) => format!("{value:?}"),
        Expr::Number { kind: NumberKind::Integer, text } => text.clone(),
        Expr::Number { kind, text } => format!("({kind:?} {text})"),
        Expr::Variable(name) => format!("${name}"),
        Expr::ContextItem => ".".to_owned(),
        Expr::Sequence(items) => node("seq", items),
        Expr::Parenthesized(inner) => node("paren", &[*inner]),
        Expr::Root => "root".to_owned(),
        Expr::Path { left, right } => node("/", &[*left, *right]),
        Expr::Step(step) => step.predicates.iter().fold(axis_and_test(step), |all, id| format!("{all}[{}]", sub(id))),
        Expr::Filter { base, predicate } => node("filter", &[*base, *predicate]),
        Expr::Binary { op, left, right } => node(&format!("{op:?}"), &[*left, *right]),
        Expr::Unary { sign, operand } => node(&format!("{sign:?}"), &[*operand]),
        Expr::InstanceOf { operand, ty } => list("instance", [sub(operand), sequence_type(ty)]),
        Expr::TreatAs { operand, ty } => list("treat", [sub(operand), sequence_type(ty)]),
        Expr::CastableAs { operand, ty } => list("castable", [sub(operand), marked(&ty.name, ty.optional)]),
        Expr::CastAs { operand, ty } => list("cast", [sub(operand), marked(&ty.name, ty.optional)]),
        Expr::If { condition, then, otherwise } => node("if", &[*condition, *then, *otherwise]),
        Expr::For { variable, source, body } => node(&format!("for ${variable}"), &[*source, *body]),
        Expr::Let { variable, value, body } => node(&format!("let ${variable}"), &[*value, *body]),
        Expr::Quantified { quantifier, variable, source, body } => {
            node(&format!("{quantifier:?} ${variable}"), &[*source, *body])
        }
        Expr::Call { name, arguments } => list(&format!("call {name}"), arguments.iter().map(argument)),
        Expr::DynamicCall { function, arguments } => {
            list(&format!("apply {}", sub(function)), arguments.iter().map(argument))
        }
        Expr::FunctionRef { name, arity } => format!("{name}#{arity}"),
        Expr::InlineFunction { params, result, body } => {
            let params =
                params.iter().map(|param| list(&format!("${}", param.name), param.ty.iter().map(sequence_type)));
            list("function", params.chain(result.iter().map(sequence_type)).chain([sub(body)]))
        }
        Expr::Map(entries) => list("map", entries.iter().map(|(key, value)| node(&sub(key), &[*value]))),
        Expr::SquareArray(members) => node("square", members),
        Expr::CurlyArray(items) => node("curly", &[*items]),
        Expr::Lookup { base, key: KeySpecifier::Keys(keys) } => node("lookup", &[*base, *keys]),
        Expr::Lookup { base, key: KeySpecifier::Wildcard } => node("lookup-all", &[*base]),
    }
}

fn axis_and_test(step: &Step) -> String {
    let test = match &step.test {
        NodeTest::Kind(test) => kind_test(test),
        NodeTest::Name(NameTest::Name(name)) => name.to_string(),
        NodeTest::Name(NameTest::Any) => "*".to_owned(),
        NodeTest::Name(NameTest::Prefix(prefix)) => format!("{prefix}:*"),
        NodeTest::Name(NameTest::Uri(uri)) => format!("Q{{{uri}}}*"),
        NodeTest::Name(NameTest::Local(local)) => format!("*:{local}"),
    };
    if step.default_axis && step.axis == Axis::Child { test } else { format!("{}::{test}", step.axis.name()) }
}

fn kind_test(test: &KindTest) -> String {
    let arguments = |test: &ElementTest| {
        let name = test.name.as_ref().map_or("*".to_owned(), Name::to_string);
        [Some(name), test.type_name.as_ref().map(|ty| marked(ty, test.nillable))].into_iter().flatten()
    };
    match test {
        KindTest::Any => list("node", []),
        KindTest::Text => list("text", []),
        KindTest::Comment => list("comment", []),
        KindTest::Namespace => list("namespace", []),
        KindTest::ProcessingInstruction(target) => list("pi", target.clone()),
        KindTest::Document(element) => list("document", element.as_deref().map(kind_test)),
        KindTest::Element(test) => list("element", arguments(test)),
        KindTest::Attribute(test) => list("attribute", arguments(test)),
        KindTest::SchemaElement(name) => list("schema-element", [name.to_string()]),
        KindTest::SchemaAttribute(name) => list("schema-attribute", [name.to_string()]),
    }
}

fn marked(name: &Name, mark: bool) -> String {
    format!("{name}{}", if mark { "?" } else { "" })
}

pub fn sequence_type(ty: &SequenceType) -> String {
    let SequenceType::Items(item, occurrence) = ty else { return list("empty", []) };
    let indicator = match occurrence {
        Occurrence::One => "",
        Occurrence::ZeroOrOne => "?",
        Occurrence::ZeroOrMore => "*",
        Occurrence::OneOrMore => "+",
    };
    item_type(item) + indicator
}

pub fn item_type(ty: &ItemType) -> String {
    match ty {
        ItemType::Any => list("item", []),
        ItemType::Atomic(name) => name.to_string(),
        ItemType::Node(test) => kind_test(test),
        ItemType::Function(ty) => {
            list("function", ty.iter().flat_map(|ty| ty.params.iter().chain([&ty.result])).map(sequence_type))
        }
        ItemType::Map(ty) => list("map", ty.iter().flat_map(|ty| [ty.key.to_string(), sequence_type(&ty.value)])),
        ItemType::Array(member) => list("array", member.iter().map(sequence_type)),
    }
}
