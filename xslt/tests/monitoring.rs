//! Progress, statistics and profiles.

use std::io::{self, Write};
use std::num::NonZeroUsize;

use kauri::{Engine, Input, Monitor, Phase, Progress};

/// Notes the progress at each write.
struct Onlooker<'m>(&'m Monitor, Vec<Progress>);

impl Write for Onlooker<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.extend(self.0.progress());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn stylesheet(declarations: &str) -> String {
    format!(
        "<xsl:stylesheet version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform' xmlns:f='urn:f'>\n\
         {declarations}</xsl:stylesheet>"
    )
}

#[test]
fn a_scan_of_a_document_on_disk_shows_its_place() {
    let (engine, monitor) = (Engine::builder().tiny_pages_on_disk().build().unwrap(), Monitor::new());
    let xml = format!("<r>{}</r>", "<a>some words of text</a>".repeat(20_000));
    let mut onlooker = Onlooker(&monitor, Vec::new());
    monitor.watch(|| engine.open(Input::text(&xml))?.write_to(&mut onlooker)).unwrap();
    let (seen, last) = (&onlooker.1, onlooker.1.last().unwrap());
    assert!(seen.is_sorted_by_key(|it| it.done) && seen[0].done < last.done, "{seen:?}");
    assert!(last.phase == Phase::Writing && last.done > last.total.unwrap() / 10 * 9, "{last:?}");
    assert!(monitor.bytes_spilled() >= last.total.unwrap());
    assert_eq!(monitor.progress(), None);
}

#[test]
fn a_load_shows_its_bytes() {
    let (monitor, file) = (Monitor::new(), tempfile::NamedTempFile::new().unwrap());
    let xml = "<r>bare & mended</r>";
    std::fs::write(&file, xml).unwrap();
    let ((tell, told), onlooker) = (std::sync::mpsc::channel(), monitor.clone());
    let engine = Engine::builder().recover(true).on_warning(move |_| tell.send(onlooker.progress()).unwrap());
    monitor.watch(|| engine.build()?.open(file.path())).unwrap();
    let Progress { phase, done, total, .. } = told.try_recv().unwrap().unwrap();
    assert_eq!((phase, done, total), (Phase::Loading, xml.len() as u64, Some(done)));
}

#[test]
fn only_what_is_watched_is_timed() {
    let (engine, monitor) = (Engine::new(), Monitor::new());
    let phases = || Vec::from_iter(monitor.times().into_iter().map(|(phase, _)| phase));
    let compiled = monitor.watch(|| engine.stylesheet(Input::text(stylesheet("")))).unwrap();
    let run = |xml| compiled.transform().input(Input::text(xml)).into_string().map(drop);
    run("<a/>").unwrap();
    assert_eq!(phases(), [Phase::Compiling]);
    monitor.watch(|| engine.side_by_side(["<a/>", "<b/>"], run)).unwrap();
    assert_eq!(phases(), [Phase::Compiling, Phase::Loading, Phase::Running]);
}

#[test]
fn a_profile_counts_each_call_of_every_run_once() {
    let text = stylesheet(
        "<xsl:template match='a'><b><xsl:value-of select='f:down(number(@n))'/></b></xsl:template>
         <xsl:function name='f:down'><xsl:param name='n'/>
           <xsl:sequence select='if ($n = 0) then 0 else f:down($n - 1)'/></xsl:function>
         <xsl:template match='unused'>x</xsl:template>",
    );
    // Such an engine splits every loop that it can.
    let engine = Engine::builder().spilling_at_once().threads(NonZeroUsize::new(4).unwrap()).build().unwrap();
    let xml = format!("<r>{}</r>", "<a n='3'/>".repeat(100));
    let [plain, profiled] =
        [false, true].map(|is_on| engine.stylesheet_builder().profile(is_on).compile(Input::text(&text)).unwrap());
    let results =
        [&plain, &profiled, &profiled].map(|it| it.transform().input(Input::text(&xml)).into_string().unwrap());
    assert!(results[0] == results[1] && plain.profile().is_empty());
    let costs = profiled.profile();
    assert!(costs.is_sorted_by(|one, other| one.time() >= other.time()));
    let mut lines = Vec::from_iter(costs.iter().map(|cost| (cost.line(), cost.name(), cost.calls())));
    lines.sort();
    assert_eq!(lines, [(Some(2), "template match=\"a\"", 200), (Some(3), "function f:down#1", 800)]);
}
