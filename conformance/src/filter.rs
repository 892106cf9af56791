//! Which sets and cases were asked for.

/// Patterns for names, in which `*` stands for any text. An empty list selects every name.
#[derive(clap::Args)]
pub struct Filter {
    /// Run only this set; * stands for any text
    #[arg(long = "set", value_name = "NAME")]
    sets: Vec<String>,
    /// Run only this case; * stands for any text
    #[arg(long = "case", value_name = "NAME")]
    cases: Vec<String>,
}

impl Filter {
    pub fn selects_everything(&self) -> bool {
        self.sets.is_empty() && self.cases.is_empty()
    }

    pub fn selects_set(&self, name: &str) -> bool {
        selects(&self.sets, |pattern| matches(pattern, name))
    }

    pub fn selects_case(&self, name: &str) -> bool {
        selects(&self.cases, |pattern| matches(pattern, name))
    }

    /// Whether the text of a test set is worth parsing.
    pub fn may_select_a_case_in(&self, xml: &str) -> bool {
        selects(&self.cases, |pattern| pattern.split('*').all(|part| xml.contains(part)))
    }
}

fn selects(patterns: &[String], test: impl Fn(&str) -> bool) -> bool {
    patterns.is_empty() || patterns.iter().any(|pattern| test(pattern))
}

/// Whether `name` fits a pattern in which `*` stands for any text.
pub fn matches(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == name };
    let Some(name) = name.strip_prefix(start) else { return false };
    (0..=name.len()).filter_map(|at| name.get(at..)).any(|tail| matches(rest, tail))
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn a_star_stands_for_any_text() {
        for pattern in ["fn-abs", "*", "fn-*", "*abs", "f*-*s", "fn-abs*"] {
            assert!(matches(pattern, "fn-abs"), "{pattern}");
        }
        for pattern in ["", "fn", "abs*", "*fn", "fn-*-abs"] {
            assert!(!matches(pattern, "fn-abs"), "{pattern}");
        }
    }
}
