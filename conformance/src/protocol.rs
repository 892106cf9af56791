//! What a worker tells the pool. An event is a tag and a text, each ended by a zero byte.

use std::io::{self, BufRead, Write};

/// How a case ended.
pub enum Verdict {
    Passed,
    /// It failed. The text gives the expected and the actual result.
    Failed(String),
    /// It was not run. The text names the dependency that is not met.
    LeftOut(String),
}

pub enum Event {
    /// The case of this name is next.
    Started(String),
    /// The case is not part of the score, and is counted under this heading.
    Apart(String),
    /// What the case runs, for a person to read.
    Test(String),
    Judged(Verdict),
    SetEnded,
    /// The worker cannot go on.
    Died(String),
}

impl Event {
    pub fn send(&self) -> io::Result<()> {
        let (tag, text) = match self {
            Self::Started(name) => ("started", name.as_str()),
            Self::Apart(heading) => ("apart", heading.as_str()),
            Self::Test(test) => ("test", test.as_str()),
            Self::Judged(Verdict::Passed) => ("passed", ""),
            Self::Judged(Verdict::Failed(why)) => ("failed", why.as_str()),
            Self::Judged(Verdict::LeftOut(why)) => ("left out", why.as_str()),
            Self::SetEnded => ("ended", ""),
            Self::Died(why) => ("died", why.as_str()),
        };
        let mut out = io::stdout().lock();
        write!(out, "{tag}\0{}\0", text.replace('\0', "\\0"))?;
        out.flush()
    }

    /// The events of a worker, until its output ends.
    pub fn receive(from: impl BufRead) -> impl Iterator<Item = Self> {
        let mut fields = from.split(0).map_while(Result::ok).map(|field| String::from_utf8_lossy(&field).into_owned());
        std::iter::from_fn(move || {
            let (tag, text) = (fields.next()?, fields.next()?);
            Some(match tag.as_str() {
                "started" => Self::Started(text),
                "apart" => Self::Apart(text),
                "test" => Self::Test(text),
                "passed" => Self::Judged(Verdict::Passed),
                "failed" => Self::Judged(Verdict::Failed(text)),
                "left out" => Self::Judged(Verdict::LeftOut(text)),
                "ended" => Self::SetEnded,
                "died" => Self::Died(text),
                _ => Self::Died(format!("printed {tag:?}")),
            })
        })
    }
}
