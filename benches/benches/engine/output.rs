//! A copy of the document through each output method. The throughput is in bytes of input.

use std::io;

use criterion::{Criterion, Throughput};
use kauri::{Engine, Input};

pub fn bench(criterion: &mut Criterion, xml: &str) {
    let engine = Engine::new();
    let document = engine.open(Input::text(xml)).unwrap();
    let cases = [
        ("xml", r#"method="xml""#),
        ("xml, indented", r#"method="xml" indent="yes""#),
        ("xml in ASCII", r#"method="xml" encoding="US-ASCII""#),
        ("html", r#"method="html" indent="no""#),
        ("text", r#"method="text""#),
    ];
    let mut group = criterion.benchmark_group("output");
    group.throughput(Throughput::Bytes(xml.len() as u64));
    for (name, parameters) in cases {
        let text = format!(
            r#"<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
                 <xsl:output {parameters}/> <xsl:template match="/"><xsl:copy-of select="."/></xsl:template>
               </xsl:stylesheet>"#
        );
        let stylesheet = engine.stylesheet(Input::text(&text)).unwrap();
        group
            .bench_function(name, |b| b.iter(|| stylesheet.transform().input(&document).write_to(io::sink()).unwrap()));
    }
    group.finish();
}
