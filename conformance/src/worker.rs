//! A process that runs cases. Each line of its input gives the index of a set, and how many of its cases to skip.

use std::sync::mpsc;
use std::{io, panic, process, thread};

use crate::catalog::{Case, Catalog, Element, read_xml};
use crate::environment::Session;
use crate::error::Result;
use crate::options::Options;
use crate::protocol::{Event, Verdict};

/// The stack size of a main thread, on which the `kauri` command runs.
const STACK_BYTES: usize = 8 << 20;

/// Returns when the input ends, even in the middle of a case, so that no worker outlives its pool.
pub fn serve(options: Options, catalog: Catalog) -> Result<()> {
    panic::set_hook(Box::new(|panic| die(panic.to_string())));
    let (sender, requests) = mpsc::channel::<String>();
    thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        for request in requests {
            run_set(&options, &catalog, &request).unwrap_or_else(|error| die(error.to_string()));
        }
    })?;
    for line in io::stdin().lines() {
        sender.send(line?)?;
    }
    Ok(())
}

fn die(why: String) -> ! {
    // If this fails the pool has gone, and there is nowhere to report it.
    let _ = Event::Died(why).send();
    process::exit(1)
}

fn run_set(options: &Options, catalog: &Catalog, request: &str) -> Result<()> {
    let (index, done) = request.split_once(' ').ok_or("a request needs two numbers")?;
    let file = catalog.sets().nth(index.parse()?).and_then(Element::file).ok_or("the set has no file")?;
    let xml = read_xml(&file)?;
    if options.filter.may_select_a_case_in(&xml) {
        let set = &options.suite.driver().parse_set(&xml, &file)?;
        let session = Session::new(&options.folder, &options.storage)?;
        let cases =
            set.all("test-case").filter(|case| options.filter.selects_case(case.get("name").unwrap_or_default()));
        for element in cases.skip(done.parse()?) {
            Event::Started(element.require("name")?.to_owned()).send()?;
            let verdict = run_case(options, &session, Case { element, set, catalog });
            Event::Judged(verdict.unwrap_or_else(|error| Verdict::Failed(format!("cannot be run: {error}")))).send()?;
        }
    }
    Ok(Event::SetEnded.send()?)
}

fn run_case(options: &Options, session: &Session, case: Case<'_>) -> Result<Verdict> {
    let suite = options.suite.driver();
    if let Some(unmet) = suite.unmet_dependency(case)? {
        return Ok(Verdict::LeftOut(unmet));
    }
    if let Some(heading) = suite.counted_apart(case) {
        Event::Apart(heading.to_owned()).send()?;
    }
    if options.verbose {
        Event::Test(suite.describe(case)?).send()?;
    }
    Ok(suite.run(session, case)?.map_or_else(|failure| Verdict::Failed(failure.to_string()), |()| Verdict::Passed))
}
