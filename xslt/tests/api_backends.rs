//! One stylesheet gives one result, whatever holds its input.

use std::borrow::Cow;

use kauri::tree::{Label, Namespace, Position, Tree};
use kauri::{Engine, Error, Input, Result};
use kauri_tree::testing::NaiveBuilder;
use kauri_tree::{Namebase, NodeKind, Position as At};
use kauri_xml::ReadOptions;

const SOURCE: &str = r#"<doc xmlns:m="urn:m">
  <group name="b">
    <entry rank="2">two</entry>
    <entry rank="1">one <i>and</i> <i>more</i></entry>
  </group>
  <group name="a" xml:space="preserve"> <entry rank="3"> </entry> </group>
  <pre> <m:x/> </pre>
  <!-- the end -->
</doc>"#;

const STYLESHEET: &str = r#"
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output omit-xml-declaration="yes"/>
  <xsl:strip-space elements="*"/>
  <xsl:preserve-space elements="pre"/>
  <xsl:key name="ranked" match="entry" use="@rank"/>

  <xsl:template match="/">
    <xsl:variable name="sorted">
      <xsl:for-each select="//entry">
        <xsl:sort select="@rank" data-type="number"/>
        <row in="{../@name}" after="{count(preceding-sibling::node())}"><xsl:value-of select="."/></row>
      </xsl:for-each>
    </xsl:variable>
    <xsl:variable name="copy"><xsl:copy-of select="doc"/></xsl:variable>
    <out texts="{count(//text())}" copied="{count($copy//text())}" second="{doc/node()[2]/@name}"
         previous="{key('ranked', 3)/preceding::text()[2]}" whole="{doc}">
      <xsl:copy-of select="$sorted/row[position() &lt; last()]"/>
      <xsl:apply-templates select="$sorted/row[last()] | doc/pre" mode="last"><xsl:sort select="name()"/></xsl:apply-templates>
      <xsl:copy-of select="$copy/doc/group[1]"/>
    </out>
  </xsl:template>

  <xsl:template match="*" mode="last">[<xsl:value-of select="concat(name(), ' ', count(node()))"/>]</xsl:template>
</xsl:stylesheet>"#;

const EXPECTED: &str = concat!(
    r#"<out texts="9" copied="9" second="a" previous="more" whole="twoone andmore     ">"#,
    r#"<row in="b" after="1">one andmore</row><row in="b" after="0">two</row>[pre 3][row 1]"#,
    r#"<group xmlns:m="urn:m" name="b"><entry rank="2">two</entry>"#,
    r#"<entry rank="1">one <i>and</i><i>more</i></entry></group></out>"#,
);

/// The naive tree as an embedder would bring it, with names of its own.
struct Embedded {
    nodes: kauri_tree::Document,
    engine: Engine,
}

impl Embedded {
    fn parse(engine: &Engine) -> Self {
        let names = Namebase::new();
        let mut builder = NaiveBuilder::new(&names);
        kauri_xml::read_str(SOURCE, &names, &ReadOptions::default(), &mut builder).unwrap();
        Self { nodes: builder.finish(), engine: engine.clone() }
    }
}

impl Tree for Embedded {
    fn label(&self, node: Position) -> Result<Label> {
        let (own, names) = (self.nodes.tree().label(At(node.0))?, self.nodes.tree().namebase());
        let name = || self.engine.name(names.uri_of(own.name.code), &names.lexical(own.name));
        Ok(match own.kind {
            NodeKind::Document => Label::Document,
            NodeKind::Element => Label::Element(name()?),
            NodeKind::Attribute => Label::Attribute(name()?),
            NodeKind::Text => Label::Text,
            _ => Label::Comment,
        })
    }

    fn parent(&self, node: Position) -> Result<Position> {
        Ok(Position(self.nodes.tree().parent(At(node.0))?.expect("the root is never asked").0))
    }

    fn end(&self, node: Position) -> Result<Position> {
        Ok(Position(self.nodes.tree().end(At(node.0))?.0))
    }

    fn value(&self, node: Position) -> Result<Cow<'_, str>> {
        Ok(self.nodes.tree().value(At(node.0))?.to_string().into())
    }

    fn namespaces(&self, element: Position) -> Result<Vec<Namespace>> {
        let (declared, names) = (self.nodes.tree().namespaces(At(element.0))?, self.nodes.tree().namebase());
        declared.iter().map(|it| self.engine.namespace(names.prefix(it.prefix), names.uri(it.uri))).collect()
    }

    fn base_uri(&self) -> Option<&str> {
        Some("http://example.org/data/")
    }
}

#[test]
fn xml_a_store_and_a_naive_tree_give_the_same_result() {
    for engine in [Engine::new(), Engine::builder().tiny_pages_on_disk().build().unwrap()] {
        let folder = tempfile::tempdir().unwrap();
        let store = folder.path().join("source.kauri");
        engine.create_store(Input::text(SOURCE), &store).unwrap();
        let inputs = [
            ("XML", Input::text(SOURCE)),
            ("an open document", engine.open(Input::text(SOURCE)).unwrap().into()),
            ("a store", store.into()),
            ("a naive tree", engine.adopt(Embedded::parse(&engine)).unwrap().into()),
        ];
        let stylesheet = engine.stylesheet(Input::text(STYLESHEET)).unwrap();
        for (backend, input) in inputs {
            assert_eq!(
                stylesheet.transform().input(input).into_string().unwrap().trim_end(),
                EXPECTED,
                "from {backend}"
            );
        }
    }
}

#[test]
fn a_tree_with_other_names_is_refused() {
    assert_eq!(Engine::new().adopt(Embedded::parse(&Engine::new())).unwrap_err().code(), "usage");
}

#[test]
fn a_tree_has_its_base_uri() -> Result<()> {
    let engine = Engine::new();
    let document = engine.adopt(Embedded::parse(&engine))?;
    let base = engine.xpath("base-uri(//pre)")?.evaluate().context(document).into_value()?;
    assert_eq!(String::try_from(base)?, "http://example.org/data/");
    Ok(())
}

#[test]
fn names_that_xml_forbids_are_refused() {
    let engine = Engine::new();
    for (namespace, name) in [("", ""), ("", "a b"), ("", ":a"), ("", "p:a"), ("urn:x", "xml:a"), ("urn:x", "p:a:b")] {
        assert_eq!(engine.name(namespace, name).unwrap_err().code(), "usage", "{name}");
    }
    assert_eq!(engine.namespace("xmlns", "urn:x").unwrap_err().code(), "usage");
}

/// A document with one text node, which is its own parent, has no extent and cannot be read.
struct Faulty;

impl Tree for Faulty {
    fn label(&self, node: Position) -> Result<Label> {
        Ok(if node == Position::ROOT { Label::Document } else { Label::Text })
    }

    fn parent(&self, node: Position) -> Result<Position> {
        Ok(node)
    }

    fn end(&self, node: Position) -> Result<Position> {
        Ok(if node == Position::ROOT { Position(2) } else { node })
    }

    fn value(&self, _: Position) -> Result<Cow<'_, str>> {
        Err(Error::new("offline", "the database is offline"))
    }
}

#[test]
fn a_faulty_tree_gives_errors_and_no_endless_walk() -> Result<()> {
    let engine = Engine::new();
    let document = engine.adopt(Faulty)?;
    for (expression, cause) in [
        ("string(.)", "the database is offline"),
        ("descendant::node()/ancestor::node()", "position 1"),
        ("count(node())", "position 1"),
    ] {
        let error = engine.xpath(expression)?.evaluate().context(&document).into_value().unwrap_err();
        assert!(error.message().contains(cause), "{expression}: {error}");
    }
    Ok(())
}

#[test]
fn every_backend_is_copied_in_bulk_as_it_is_node_by_node() {
    let engine = Engine::builder().tiny_pages_on_disk().build().unwrap();
    let copy = |options: &str, input: Input<'_>| {
        let stylesheet = format!(
            r#"<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
                 <xsl:strip-space elements="*"/>
                 <xsl:mode on-no-match="shallow-copy" {options}/>
                 <xsl:template match="i"><at n="{{position()}}/{{last()}}"/></xsl:template>
               </xsl:stylesheet>"#
        );
        engine.stylesheet(Input::text(&stylesheet)).unwrap().transform().input(input).into_string().unwrap()
    };
    let expected = copy(r#"on-multiple-match="fail""#, Input::text(SOURCE));
    assert_eq!(copy("", Input::text(SOURCE)), expected);
    assert_eq!(copy("", engine.open(Input::text(SOURCE)).unwrap().into()), expected);
    assert_eq!(copy("", engine.adopt(Embedded::parse(&engine)).unwrap().into()), expected);
}
