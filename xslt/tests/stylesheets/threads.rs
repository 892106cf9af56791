//! Loops give the same output, messages and first error on any number of threads.

use std::fmt::Write;
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};
use std::thread;

use kauri::{Engine, EngineBuilder, Input};

use crate::module;

/// Bodies of a loop over `r` elements. `RARE` is true for a few of them.
const BODIES: &[&str] = &[
    r#"<e n="{position()}" k="{@k}"><xsl:copy-of select="node()"/></e>"#,
    r#"<xsl:sequence select="string(@k)"/>"#,
    r#"<xsl:if test="RARE"><xsl:sequence select="'', 1"/></xsl:if>"#,
    r#"<xsl:if test="RARE"><p:e xmlns:p="urn:{}"><xsl:value-of select="last()"/></p:e></xsl:if>"#,
    r#"<xsl:try><xsl:if test="RARE"><xsl:attribute name="q:a{@k}" namespace="urn:{@k}"/></xsl:if><xsl:catch>late</xsl:catch></xsl:try>"#,
    r#"<xsl:if test="RARE"><xsl:message select="position()"/></xsl:if>"#,
    r#"<xsl:if test="RARE"><xsl:value-of select="$late, generate-id($late)"/></xsl:if>"#,
    r#"<xsl:variable name="t"><t><xsl:value-of select="@k"/></t></xsl:variable><xsl:value-of select="$t, if (RARE) then generate-id($t/t) else ()"/>"#,
    r#"<xsl:variable name="t"><t>t</t></xsl:variable><xsl:if test="RARE"><xsl:value-of select="$t | doc(@k mod 5 || '.xml') | $late"/></xsl:if>"#,
    r#"<xsl:value-of select="if (RARE) then generate-id(doc(@k mod 5 || '.xml')) else generate-id()"/>"#,
    r#"<xsl:value-of select="count(key('k', @k)), count(../r[@k = current()/@k]), count(preceding-sibling::r)"/>"#,
    r#"<xsl:number level="any" count="r | c"/>"#,
    r#"<xsl:if test="RARE"><xsl:value-of select="generate-id(Q{urn:f}node(@k mod 7)), accumulator-before('sum')"/></xsl:if>"#,
    r#"<xsl:where-populated><e><xsl:copy-of select="c"/></e></xsl:where-populated>"#,
    r#"<xsl:for-each select="node()"><xsl:copy><xsl:value-of select="position(), last(), $outer"/></xsl:copy></xsl:for-each>"#,
];

/// Bodies that end the run.
const FAILURES: &[&str] = &[
    r#"<xsl:value-of select="if (@k = 40) then xs:date(@k) else ()"/>"#,
    r#"<xsl:if test="@k = 40"><xsl:message terminate="yes" select="position()"/></xsl:if>"#,
    r#"<e>a<xsl:if test="@k = 40"><xsl:comment select="'&#x100;'"/></xsl:if></e>"#,
    // A worker that is ahead of the error must be stopped.
    r#"<xsl:if test="@k = 40"><xsl:sequence select="if (preceding-sibling::r[@k = 40]) then count((1 to 1000000000000)[. lt 0]) else error()"/></xsl:if>"#,
];

const LOOPS: &[&str] = &[
    r#"<xsl:for-each select="t/r">BODY</xsl:for-each>"#,
    r#"<xsl:for-each select="t/r[not(RARE) or $late or doc('0.xml')]">BODY</xsl:for-each>"#,
    r#"<xsl:for-each select="t/r[if (@k = 45) then generate-id(doc('1.xml')) else true()]">BODY</xsl:for-each>"#,
    r#"<xsl:for-each select="t/r"><xsl:sort select="@k = 41"/>BODY</xsl:for-each>"#,
    r#"<xsl:for-each-group select="t/r" group-by="@k">BODY<xsl:call-template name="group"/></xsl:for-each-group>"#,
    r#"<xsl:apply-templates select="t/r"><xsl:with-param name="outer" select="$outer" tunnel="yes"/></xsl:apply-templates>"#,
    r#"<xsl:apply-templates/>"#,
    r#"<xsl:for-each-group select="t/r" group-by="@k, c/name(), if (RARE) then $late else ()">BODY</xsl:for-each-group>"#,
    r#"<xsl:iterate select="t/r[position() != last() - 1 or $late]"><xsl:if test="position() gt 0">BODY</xsl:if></xsl:iterate>"#,
    r#"<xsl:value-of select="(t/r[@k > 50])[5]/@k"/><xsl:for-each select="t/r"><xsl:sort select="RARE and trace(@k) = 3"/>BODY</xsl:for-each>"#,
    r#"<xsl:variable name="all"><all><xsl:for-each select="t/r">BODY</xsl:for-each></all></xsl:variable><xsl:copy-of select="$all"/>"#,
];

fn stylesheet(looping: &str, body: &str) -> String {
    let declarations = format!(
        r#"<xsl:output encoding="US-ASCII"/><xsl:mode use-accumulators="sum"/><xsl:key name="k" match="r" use="@k"/>
        <xsl:accumulator name="sum" initial-value="0"><xsl:accumulator-rule match="r" select="$value + @k"/></xsl:accumulator>
        <xsl:variable name="late"><xsl:message>late</xsl:message><l>l</l></xsl:variable>
        <xsl:function name="Q{{urn:f}}node" new-each-time="no"><xsl:param name="n"/><n/></xsl:function>
        <xsl:template name="group"><xsl:value-of select="current-grouping-key(), count(current-group())"/></xsl:template>
        <xsl:template match="r"><xsl:param name="outer" tunnel="yes"/>BODY</xsl:template>
        <xsl:template match="/"><xsl:variable name="outer" select="count(t/r)"/><out xmlns="urn:out">{looping}</out></xsl:template>"#
    );
    module("3.0", &declarations.replace("BODY", body).replace("RARE", "@k mod 16 = 0"))
}

fn document(random: &mut fastrand::Rng, rows: usize) -> String {
    let mut xml = String::from("<t xmlns:s='urn:s'>");
    for _ in 0..rows {
        let content = random.choice(["", "text", "<c/>", "<c s:a='1'>a &amp; b</c><!--c-->"]).unwrap();
        write!(xml, "<r k='{}'>{content}</r>", random.u8(..64)).unwrap();
    }
    xml + "<r k='40'/></t>"
}

#[derive(Debug, PartialEq)]
struct Outcome {
    result: Result<Vec<u8>, String>,
    messages: Vec<String>,
}

fn outcome(engine: EngineBuilder, threads: usize, stylesheet: &str, input: &str, base: &str) -> Outcome {
    let engine = engine.threads(NonZeroUsize::new(threads).unwrap()).build().unwrap();
    let stylesheet = engine.stylesheet(Input::text(stylesheet).base_uri(base)).unwrap();
    let (mut output, messages) = (Vec::new(), Arc::new(Mutex::new(Vec::new())));
    let (log, caller) = (messages.clone(), thread::current().id());
    let transform = stylesheet.transform().input(Input::text(input)).on_message(move |message| {
        assert_eq!(thread::current().id(), caller);
        log.lock().unwrap().push(message.to_string());
    });
    let result = transform.write_to(&mut output).map(drop).map_err(|error| format!("{error:#} {error:?}"));
    Outcome { result: result.map(|()| output), messages: messages.lock().unwrap().clone() }
}

/// Compares runs of seeded stylesheets, of which every third fails.
fn compare(engine: EngineBuilder, cases: u64, rows: usize) {
    let folder = tempfile::tempdir().unwrap();
    (0..5).for_each(|n| std::fs::write(folder.path().join(format!("{n}.xml")), format!("<d>{n}</d>")).unwrap());
    let base = format!("{}/", folder.path().display());
    for seed in 0..cases {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut body: String = (0..random.usize(1..4)).map(|_| *random.choice(BODIES).unwrap()).collect();
        let fails = seed % 3 == 2;
        if fails {
            body += random.choice(FAILURES).unwrap();
        }
        let (stylesheet, input) = (stylesheet(random.choice(LOOPS).unwrap(), &body), document(&mut random, rows));
        let alone = outcome(engine.clone(), 1, &stylesheet, &input, &base);
        assert_eq!(alone.result.is_err(), fails, "seed {seed}: {alone:?}");
        for threads in [2, 8] {
            let split = outcome(engine.clone(), threads, &stylesheet, &input, &base);
            assert!(split == alone, "seed {seed} on {threads} threads: {stylesheet}\n{split:?}\n{alone:?}");
        }
    }
}

#[test]
fn loops_that_are_split_at_once_give_what_one_thread_does() {
    compare(Engine::builder().spilling_at_once(), 100, 60);
}

#[test]
fn long_loops_give_what_one_thread_does() {
    compare(Engine::builder(), 6, 1000);
}

#[test]
fn drafts_give_their_memory_up_to_the_turn_that_is_due() {
    // Each turn holds a string that takes more than half of the budget, and cannot spill it.
    let body = r#"<xsl:variable name="piece" select="string-join((1 to 10000) ! '0123456789')"/>
        <xsl:template match="/"><xsl:for-each select="1 to 60">
          <xsl:variable name="long" select="string-join((1 to 120 + . mod 2) ! $piece)"/>
          <xsl:value-of select="count((1 to 2000)[starts-with($long, string(.))]), ends-with($long, '9')"/>
        </xsl:for-each></xsl:template>"#;
    for threads in [1, 2, 8] {
        let outcome = outcome(Engine::builder().memory(64 << 20), threads, &module("3.0", body), "<t/>", "/");
        assert_eq!(outcome.result, Ok("0 true".repeat(60).into_bytes()), "on {threads} threads");
    }
}

#[test]
fn cached_nodes_are_in_the_order_of_their_first_calls() {
    let body = r#"<xsl:function name="Q{urn:f}node" cache="yes" new-each-time="maybe">
          <xsl:param name="n"/><n><xsl:value-of select="$n"/></n></xsl:function>
        <xsl:template match="/"><xsl:for-each select="1 to 2000">
          <xsl:value-of select="(Q{urn:f}node(. + 50) | Q{urn:f}node(.))[1] - ., count((1 to 50)[. = current()])"/>
        </xsl:for-each></xsl:template>"#;
    let [alone, split] = [1, 8].map(|threads| outcome(Engine::builder(), threads, &module("3.0", body), "<t/>", "/"));
    assert!(alone.result.is_ok() && split == alone);
}
