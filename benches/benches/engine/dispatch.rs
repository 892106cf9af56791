//! Finding the template rule for each node. Rules for names that never occur should cost nothing.

use std::io;

use criterion::{Criterion, Throughput};
use kauri::{Engine, Input};

const NAMES: [&str; 7] = ["book", "title", "author", "price", "section", "para", "emphasis"];
const PATHS: [&str; 5] = ["book/title", "section/title", "section//section/para", "book[@year > 2000]", "para[1]"];

pub fn bench(criterion: &mut Criterion, xml: &str) {
    let engine = Engine::new();
    let document = engine.open(Input::text(xml)).unwrap();
    let nodes = engine.xpath("count(//node())").unwrap().evaluate().context(&document).into_value().unwrap();
    let unused = (0..1000).map(|number| format!("unused{number}"));
    let cases = [
        ("built-in rules", String::new()),
        ("7 names", rules(NAMES)),
        ("1007 names", rules(NAMES) + &rules(unused)),
        ("paths and predicates", rules(NAMES) + &rules(PATHS)),
    ];
    let mut group = criterion.benchmark_group("dispatch");
    group.throughput(Throughput::Elements(i64::try_from(nodes).unwrap() as u64));
    for (name, rules) in cases {
        let text = format!(
            r#"<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
                 <xsl:output method="text"/> <xsl:template match="text()"/> {rules}
               </xsl:stylesheet>"#
        );
        let stylesheet = engine.stylesheet(Input::text(&text)).unwrap();
        group
            .bench_function(name, |b| b.iter(|| stylesheet.transform().input(&document).write_to(io::sink()).unwrap()));
    }
    group.finish();
}

fn rules(patterns: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    let rule = |pattern| format!(r#"<xsl:template match="{pattern}">.<xsl:apply-templates/></xsl:template>"#);
    patterns.into_iter().map(rule).collect()
}
