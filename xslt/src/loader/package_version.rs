//! The versions of packages, and ranges of them.

use std::cmp::Ordering;

/// `1.2.3` or `1.2-beta`.
#[derive(Clone, Debug)]
pub(super) struct Version {
    numbers: Vec<u128>,
    name: Option<String>,
}

impl Version {
    pub fn parse(text: &str) -> Option<Self> {
        let (numbers, name) = text.split_once('-').map_or((text, None), |(numbers, name)| (numbers, Some(name)));
        let is_ncname = |name: &str| kauri_parser::parse_eqname(name).is_some_and(|parsed| &*parsed.local == name);
        let number = |digits: &str| digits.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()));
        let numbers = numbers.split('.').map(number).collect::<Option<_>>()?;
        name.is_none_or(is_ncname).then(|| Self { numbers, name: name.map(str::to_owned) })
    }

    /// Missing numbers count as zeros, and a version with a name comes before the same one without.
    pub fn compare(&self, other: &Self) -> Ordering {
        let count = self.numbers.len().max(other.numbers.len());
        (self.first(count).cmp(other.first(count)))
            .then(self.name.is_none().cmp(&other.name.is_none()))
            .then_with(|| self.name.cmp(&other.name))
    }

    fn first(&self, count: usize) -> impl Iterator<Item = u128> {
        self.numbers.iter().copied().chain(std::iter::repeat(0)).take(count)
    }

    /// The order of this version and all those that `prefix.*` stands for.
    fn compare_with_prefix(&self, prefix: &Self) -> Ordering {
        if prefix.name.is_some() {
            return self.compare(prefix);
        }
        self.first(prefix.numbers.len()).cmp(prefix.numbers.iter().copied())
    }
}

/// `*`, or a list of `1.2`, `1.*`, `1.2+`, `to 2` and `1 to 2.*`.
pub(super) struct Versions(Vec<Interval>);

struct Interval {
    from: Option<Bound>,
    to: Option<Bound>,
}

#[derive(Clone)]
enum Bound {
    Version(Version),
    Prefix(Version),
}

impl Versions {
    pub fn parse(text: &str) -> Option<Self> {
        if text.trim_ascii() == "*" {
            return Some(Self(vec![Interval { from: None, to: None }]));
        }
        text.split(',').map(Interval::parse).collect::<Option<_>>().map(Self)
    }

    pub fn contains(&self, version: &Version) -> bool {
        let order = |bound: &Bound| match bound {
            Bound::Version(own) => version.compare(own),
            Bound::Prefix(own) => version.compare_with_prefix(own),
        };
        self.0.iter().any(|Interval { from, to }| {
            from.as_ref().is_none_or(|from| order(from).is_ge()) && to.as_ref().is_none_or(|to| order(to).is_le())
        })
    }
}

impl Interval {
    fn parse(text: &str) -> Option<Self> {
        let exact = |text| Version::parse(text).map(Bound::Version);
        let bound = |text| {
            str::strip_suffix(text, ".*").map_or_else(|| exact(text), |it| Version::parse(it).map(Bound::Prefix))
        };
        Some(match text.split_ascii_whitespace().collect::<Vec<_>>()[..] {
            ["to", to] => Self { from: None, to: Some(bound(to)?) },
            [from, "to", to] => Self { from: Some(exact(from)?), to: Some(bound(to)?) },
            [only] => match only.strip_suffix('+') {
                Some(from) => Self { from: Some(exact(from)?), to: None },
                None => Self { from: Some(bound(only)?), to: bound(only) },
            },
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::{Version, Versions};

    #[test]
    fn ranges_hold_the_right_versions() {
        for (range, inside, outside) in [
            ("2.7", "2.7 2.7.0 02.7", "2.7.1 2.7-rc 2"),
            ("2.7.*", "2.7 2.7.9.1 2.7-rc", "2 2.70 2.8"),
            ("2.7-b+", "2.7-b 2.7-c 2.7 11", "2.7-a 2.6.9"),
            ("to 2", "0 2.0 2-rc", "2.0.1"),
            ("1 to 2.* , 7", "1 2.99 7", "1-rc 3-rc 6"),
        ] {
            let versions = Versions::parse(range).unwrap();
            let holds = |text| versions.contains(&Version::parse(text).unwrap());
            assert!(inside.split(' ').all(holds) && !outside.split(' ').any(holds), "{range}");
        }
    }

    #[test]
    fn malformed_ranges_are_refused() {
        for range in ["", "1.", "+1", "1-2", "1-a:b", "1,*", "1.* to 2", "1.*+", "to"] {
            assert!(Versions::parse(range).is_none(), "{range}");
        }
    }
}
