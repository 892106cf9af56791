//! The list of known failures. A line has the name of a case and a short cause; one that starts with `#` is a comment.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::{fs, io};

use crate::error::Result;
use crate::filter::Filter;
use crate::pool::SetReport;
use crate::report::{brief, cases};

/// The most characters that a new entry keeps of each line of its failure.
const CAUSE_WIDTH: usize = 60;

pub struct KnownFailures {
    file: PathBuf,
    comments: Vec<String>,
    causes: BTreeMap<String, String>,
}

impl KnownFailures {
    /// A file that does not exist is an empty list.
    pub fn read(file: PathBuf) -> Result<Self> {
        let text = match fs::read_to_string(&file) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => String::new(),
            text => text.map_err(|error| format!("{}: {error}", file.display()))?,
        };
        let mut known = Self { file, comments: Vec::new(), causes: BTreeMap::new() };
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            if line.starts_with('#') {
                known.comments.push(line.to_owned());
            } else {
                let (name, cause) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
                known.causes.insert(name.to_owned(), cause.trim().to_owned());
            }
        }
        Ok(known)
    }

    /// A sentence for each case of the run that the list is wrong about.
    pub fn differences(&self, sets: &[SetReport]) -> Vec<String> {
        let differences = cases(sets).filter_map(|case| match (case.failure(), self.causes.contains_key(&case.name)) {
            (Some(why), false) => Some(format!("new failure: {}  {}", case.name, brief(why, CAUSE_WIDTH))),
            (None, true) => Some(format!("no longer fails: {}", case.name)),
            _ => None,
        });
        differences.collect()
    }

    /// Makes the file agree with a run. After a filtered run, the entries for other cases stay.
    pub fn update(&mut self, sets: &[SetReport], filter: &Filter) -> Result<()> {
        let mut failing = BTreeMap::new();
        for case in cases(sets) {
            let written = self.causes.remove(&case.name).filter(|cause| !cause.is_empty());
            if let Some(why) = case.failure() {
                failing.insert(case.name.clone(), written.unwrap_or_else(|| brief(why, CAUSE_WIDTH)));
            }
        }
        if filter.selects_everything() {
            self.causes.clear();
        }
        self.causes.append(&mut failing);
        let entries = self.causes.iter().map(|(name, cause)| format!("{name}  {cause}"));
        let text: String = self.comments.iter().cloned().chain(entries).map(|line| line + "\n").collect();
        Ok(fs::write(&self.file, text).map_err(|error| format!("{}: {error}", self.file.display()))?)
    }
}
