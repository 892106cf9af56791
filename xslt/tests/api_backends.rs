//! One stylesheet gives one result, whatever holds its input.

use kauri::tree::{Bindings, Label, Namebase, Position, Result, Text, Tree};
use kauri::{Engine, Input};
use kauri_tree::testing::NaiveBuilder;
use kauri_tree::xml::{self, ReadOptions};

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

/// The naive tree as an embedder would bring it: six methods, in the types that `kauri::tree` has.
struct Embedded(kauri_tree::Document);

impl Embedded {
    fn parse(names: &Namebase) -> Self {
        let mut builder = NaiveBuilder::new(names);
        xml::read_str(SOURCE, names, &ReadOptions::default(), &mut builder).unwrap();
        Self(builder.finish())
    }
}

impl Tree for Embedded {
    fn namebase(&self) -> &Namebase {
        self.0.tree().namebase()
    }

    fn label(&self, node: Position) -> Result<Label> {
        self.0.tree().label(node)
    }

    fn parent(&self, node: Position) -> Result<Option<Position>> {
        self.0.tree().parent(node)
    }

    fn end(&self, node: Position) -> Result<Position> {
        self.0.tree().end(node)
    }

    fn value(&self, node: Position) -> Result<Text<'_>> {
        self.0.tree().value(node)
    }

    fn namespaces(&self, element: Position) -> Result<Bindings> {
        self.0.tree().namespaces(element)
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
            ("a naive tree", engine.adopt(Embedded::parse(engine.namebase())).unwrap().into()),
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
    assert_eq!(Engine::new().adopt(Embedded::parse(&Namebase::new())).unwrap_err().code(), "usage");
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
    assert_eq!(copy("", engine.adopt(Embedded::parse(engine.namebase())).unwrap().into()), expected);
}
