//! The index of a key is the same however many threads build it.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};

use kauri::{Engine, Input};

use crate::module;

/// The result or the error, and the messages, of looking up some values in a key with these attributes.
fn lookups(key: &str, threads: usize) -> (Result<String, String>, Vec<String>) {
    let stylesheet = module(
        "3.0",
        &format!(
            r#"<xsl:output method="text"/><xsl:key name="k" {key}/><xsl:key name="other" match="r" use="@n"/>
            <xsl:function name="Q{{urn:f}}told"><xsl:param name="n"/><xsl:message select="string($n)"/>1</xsl:function>
            <xsl:template match="/">
              <xsl:value-of select="for $v in ('0', '1', '6') return
                string-join(key('k', $v)/ancestor-or-self::r/@n, ' ')" separator=";"/>
            </xsl:template>"#
        ),
    );
    let rows: String = (0..100).map(|n| format!("<r n='{n}' k='{}'>{}<c/></r>", n % 7, n % 40)).collect();
    let engine = Engine::builder().spilling_at_once().threads(NonZeroUsize::new(threads).unwrap()).build().unwrap();
    let (stylesheet, input) = (engine.stylesheet(Input::text(&stylesheet)).unwrap(), format!("<t>{rows}</t>"));
    let (mut output, messages) = (Vec::new(), Arc::new(Mutex::new(Vec::new())));
    let log = messages.clone();
    let transform = stylesheet.transform().input(Input::text(&input));
    let result = transform.on_message(move |it| log.lock().unwrap().push(it.to_string())).write_to(&mut output);
    let messages = messages.lock().unwrap().clone();
    (result.map(|_| String::from_utf8(output).unwrap()).map_err(|error| format!("{error:?}")), messages)
}

fn on_any_threads(key: &str) -> (Result<String, String>, Vec<String>) {
    let alone = lookups(key, 1);
    [2, 8].into_iter().for_each(|threads| assert_eq!(lookups(key, threads), alone, "{key} on {threads} threads"));
    alone
}

#[test]
fn every_kind_of_node_is_found_once_wherever_a_stretch_ends() {
    let with = |k: usize| (k..100).step_by(7).map(|n| n.to_string()).collect::<Vec<_>>().join(" ");
    let by_k = Ok([0, 1, 6].map(with).join(";"));
    assert_eq!(on_any_threads(r#"match="r" use="@k""#).0, by_k);
    assert_eq!(on_any_threads(r#"match="@k" use="string()""#).0, by_k);
    assert_eq!(on_any_threads(r#"match="@k | c" use="../@k""#).0, by_k);
    assert_eq!(on_any_threads(r#"match="c" use="key('other', ../@n)/@k""#).0, by_k);
    assert_eq!(on_any_threads(r#"match="r[position() gt 1]/text()" use=".""#).0.unwrap(), "40 80;1 41 81;6 46 86");
}

#[test]
fn messages_and_the_first_error_keep_their_order() {
    let (result, messages) = on_any_threads(r#"match="r" use="@n[. mod 30 = 29]/Q{urn:f}told(.)""#);
    assert_eq!((result.unwrap(), messages.len()), (";29 59 89;".to_owned(), 3));
    let failing = on_any_threads(r#"match="r" use="@n[. > 70]/xs:date('day ' || .)""#);
    assert!(failing.0.unwrap_err().contains("day 71"));
    let circular = on_any_threads(r#"match="r" use="@n[. > 70]/key('k', .)""#);
    assert!(circular.0.unwrap_err().contains("XTDE0640"));
}
