//! The options of compilations and runs: where a transform starts, the forms of its result, and static contexts.

use std::sync::{Arc, Mutex};

use kauri::{Engine, Input, Result, Stylesheet, Value};

const CASE_BLIND: &str = "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";

fn stylesheet(engine: &Engine, declarations: &str) -> Result<Stylesheet> {
    let start = r#"<xsl:transform xmlns:xsl="http://www.w3.org/1999/XSL/Transform" version="3.0" default-mode="m">"#;
    engine.stylesheet(Input::text(format!(r#"{start}<xsl:output method="text"/>{declarations}</xsl:transform>"#)))
}

#[test]
fn the_selection_and_the_context_item_are_set_apart() -> Result<()> {
    let engine = Engine::new();
    let stylesheet = stylesheet(
        &engine,
        r#"<xsl:strip-space elements="*"/>
           <xsl:variable name="global" select="."/>
           <xsl:template match="node()">
             <xsl:param name="p"/>
             <xsl:value-of select="$global, $p, name(), position(), last(), ''"/>
           </xsl:template>"#,
    )?;
    let source = stylesheet.open(Input::text("<r> <a/> <b/> </r>"))?;
    let children = engine.xpath("r/node()")?.evaluate().context(source).into_value()?;
    let result = stylesheet.transform().context("g").select(children).template_param("p", 7).into_string()?;
    assert_eq!(result, "g 7 a 1 2 g 7 b 2 2 ");
    assert_eq!(stylesheet.transform().select(Value::default()).into_string()?, "");
    Ok(())
}

#[test]
fn the_selection_and_the_context_item_are_stripped() -> Result<()> {
    let engine = Engine::new();
    let stylesheet = stylesheet(
        &engine,
        r#"<xsl:strip-space elements="*"/>
           <xsl:variable name="global" select="."/>
           <xsl:template match="node()">
             <xsl:value-of select="name(), last(), count(../node()), root() is $global, ''"/>
           </xsl:template>"#,
    )?;
    let source = engine.open(Input::text("<r> <a/> <b/> </r>"))?;
    let children = engine.xpath("r/node()")?.evaluate().context(&source).into_value()?;
    assert_eq!(stylesheet.transform().context(&source).select(children).into_string()?, "a 2 2 true b 2 2 true ");
    Ok(())
}

#[test]
fn the_unnamed_mode_need_not_be_the_default() -> Result<()> {
    let rules = r##"<xsl:template match="/">m</xsl:template><xsl:template match="/" mode="#unnamed">u</xsl:template>"##;
    let stylesheet = stylesheet(&Engine::new(), rules)?;
    let run = |mode| stylesheet.transform().input(Input::text("<a/>")).mode(mode).into_string();
    assert_eq!([run("#default")?, run("#unnamed")?, run("m")?], ["m", "u", "m"]);
    Ok(())
}

#[test]
fn a_result_can_be_raw_or_a_tree_at_the_output_uri() -> Result<()> {
    let engine = Engine::new();
    let stylesheet = stylesheet(&engine, r#"<xsl:template name="t"><xsl:copy-of select="1"/><a/></xsl:template>"#)?;
    let raw = stylesheet.transform().template("t").into_value()?;
    assert_eq!(raw.iter().map(|item| item?.type_name()).collect::<Result<Vec<_>>>()?, ["xs:integer", "element()"]);

    let tree = stylesheet.transform().template("t").base_output_uri("urn:out").into_document()?;
    assert_eq!(String::try_from(engine.xpath("base-uri(a)")?.evaluate().context(tree).into_value()?)?, "urn:out");
    Ok(())
}

#[test]
fn a_message_has_its_nodes_and_its_code() -> Result<()> {
    let template = r#"<xsl:template name="t"><xsl:message><b>loud</b></xsl:message></xsl:template>"#;
    let (stylesheet, seen) = (stylesheet(&Engine::new(), template)?, Arc::new(Mutex::new(None)));
    let keep = seen.clone();
    let transform = stylesheet.transform().template("t").on_message(move |message| {
        *keep.lock().unwrap() = Some((message.content(), message.code().map(str::to_owned)));
    });
    transform.into_string()?;
    let (content, code) = seen.lock().unwrap().take().unwrap();
    assert_eq!((Value::from(content).to_xml()?.as_str(), code.as_deref()), ("<b>loud</b>", Some("XTMM9000")));
    Ok(())
}

#[test]
fn a_collation_can_have_another_name() -> Result<()> {
    let engine = Engine::builder().collation("urn:blind", CASE_BLIND).build()?;
    let xpath = engine.xpath_builder().default_collation("urn:blind").compile("'a' eq 'A'")?;
    assert!(bool::try_from(xpath.evaluate().into_value()?)?);

    let template = r#"<xsl:template name="t"><xsl:copy-of select="compare('a', 'A', 'urn:blind')"/></xsl:template>"#;
    assert_eq!(stylesheet(&engine, template)?.transform().template("t").into_string()?, "0");
    assert_eq!(Engine::builder().collation("urn:a", "urn:b").build().unwrap_err().code(), "FOCH0002");
    Ok(())
}

#[test]
fn decimal_formats_are_declared_and_checked() -> Result<()> {
    let builder = Engine::new().xpath_builder();
    let swapped = builder.clone().decimal_format(None, [("decimal-separator", ","), ("grouping-separator", ".")]);
    let text: String = swapped.compile("format-number(1234.5, '#.##0,0')")?.evaluate().into_value()?.try_into()?;
    assert_eq!(text, "1.234,5");
    let clashing = builder.decimal_format(Some("f"), [("decimal-separator", ",")]);
    assert_eq!(clashing.compile("1").unwrap_err().code(), "XTSE1300");
    Ok(())
}

#[test]
fn a_switch_can_be_turned_off_again() -> Result<()> {
    let lenient = Engine::builder().recover(true).fragments(true);
    let opens = |options: kauri::EngineBuilder| options.build().map(|it| it.open(Input::text("<a>&</a><a/>")).is_ok());
    assert!(opens(lenient.clone())?);
    assert!(!opens(lenient.clone().recover(false))? && !opens(lenient.fragments(false))?);
    Ok(())
}
