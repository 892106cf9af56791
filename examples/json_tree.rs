//! XPath over a `serde_json::Value`, through a `Tree` that borrows its strings and writes no XML.
//!
//! ```sh
//! echo '{"trees": [{"name": "kauri", "height": 51}]}' | cargo run --example json_tree -- '//item[height > 50]/name'
//! ```
//!
//! The whole value is the element `json`, a member of an object is named by its key, and a member of an array is an
//! `item`. A key that is not an XML name becomes `<entry key="…">`.

use std::borrow::Cow;
use std::error::Error;
use std::io::{self, Write};
use std::sync::Arc;

use kauri::tree::{Label, Position, Tree};
use kauri::{Engine, Result};
use serde_json::Value;

/// The value, and a table that numbers its parts in document order.
struct JsonTree {
    json: Arc<Value>,
    nodes: Vec<Node>,
}

struct Node {
    label: Label,
    parent: Position,
    end: Position,
    step: Step,
}

/// How to get from the part of the value that a node's parent stands for to the node's own.
enum Step {
    Stay,
    Key(String),
    Index(usize),
}

impl JsonTree {
    fn new(json: Arc<Value>, engine: &Engine) -> Result<Self> {
        let mut tree = Self { json: json.clone(), nodes: Vec::new() };
        let root = tree.push(Label::Document, Position::ROOT, Step::Stay);
        let element = tree.push(Label::Element(engine.name("", "json")?), root, Step::Stay);
        tree.push_content(element, &json, engine)?;
        tree.close(root);
        Ok(tree)
    }

    /// serde_json's parser limits how deep this recurses.
    fn push_content(&mut self, parent: Position, json: &Value, engine: &Engine) -> Result<()> {
        match json {
            Value::Object(members) => {
                for (key, member) in members {
                    let own_name = engine.name("", key).ok();
                    let name = own_name.map_or_else(|| engine.name("", "entry"), Ok)?;
                    let element = self.push(Label::Element(name), parent, Step::Key(key.clone()));
                    if own_name.is_none() {
                        self.push(Label::Attribute(engine.name("", "key")?), element, Step::Stay);
                    }
                    self.push_content(element, member, engine)?;
                }
            }
            Value::Array(members) => {
                let item = Label::Element(engine.name("", "item")?);
                for (index, member) in members.iter().enumerate() {
                    let element = self.push(item, parent, Step::Index(index));
                    self.push_content(element, member, engine)?;
                }
            }
            // No text node may be empty.
            _ if json.is_null() || json == "" => {}
            _ => _ = self.push(Label::Text, parent, Step::Stay),
        }
        self.close(parent);
        Ok(())
    }

    fn push(&mut self, label: Label, parent: Position, step: Step) -> Position {
        let position = self.nodes.len() as u64;
        self.nodes.push(Node { label, parent, end: Position(position + 1), step });
        Position(position)
    }

    /// Makes all that was pushed since `node` its subtree.
    fn close(&mut self, node: Position) {
        self.nodes[node.0 as usize].end = Position(self.nodes.len() as u64);
    }

    fn node(&self, position: Position) -> &Node {
        &self.nodes[position.0 as usize]
    }

    fn part(&self, position: Position) -> &Value {
        let Node { parent, step, .. } = self.node(position);
        match step {
            _ if position == Position::ROOT => &self.json,
            Step::Stay => self.part(*parent),
            Step::Key(key) => &self.part(*parent)[key],
            Step::Index(index) => &self.part(*parent)[index],
        }
    }
}

impl Tree for JsonTree {
    fn label(&self, node: Position) -> Result<Label> {
        Ok(self.node(node).label)
    }

    fn parent(&self, node: Position) -> Result<Position> {
        Ok(self.node(node).parent)
    }

    fn end(&self, node: Position) -> Result<Position> {
        Ok(self.node(node).end)
    }

    fn value(&self, node: Position) -> Result<Cow<'_, str>> {
        let Node { label, parent, .. } = self.node(node);
        Ok(match (label, &self.node(*parent).step, self.part(node)) {
            (Label::Attribute(_), Step::Key(text), _) | (.., Value::String(text)) => text.into(),
            (.., number_or_boolean) => number_or_boolean.to_string().into(),
        })
    }
}

fn query(json: Value, expression: &str, mut output: impl Write) -> Result<()> {
    let engine = Engine::new();
    let document = engine.adopt(JsonTree::new(Arc::new(json), &engine)?)?;
    for item in engine.xpath(expression)?.evaluate().context(document) {
        item?.write_to(&mut output)?;
        writeln!(output)?;
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let expression = std::env::args().nth(1).ok_or("give an XPath expression, and JSON on standard input")?;
    Ok(query(serde_json::from_reader(io::stdin().lock())?, &expression, io::stdout().lock())?)
}

#[test]
fn json_is_queried_as_elements() -> Result<()> {
    let json =
        serde_json::json!({"trees": [{"height": 51, "name": "kauri"}, {"height": 25, "name": ""}], "a <b": null});
    let mut output = Vec::new();
    query(json, "//item[height > 50]/name, sum(//height), //name[not(text())]/preceding::*[1], //entry", &mut output)?;
    assert_eq!(output, b"<name>kauri</name>\n76\n<height>25</height>\n<entry key=\"a &lt;b\"/>\n");
    Ok(())
}
