//! Files and folders that may be reached, whatever links and `..` a path holds.

use std::fs;
use std::io::ErrorKind::{InvalidInput, NotADirectory, NotFound};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

/// As many links in one path as Linux follows.
const MAX_LINKS: usize = 40;

/// Some files, and some folders with all that is under them. They need not exist.
#[derive(Clone, Debug, Default)]
pub struct Allowed(Arc<[PathBuf]>);

impl Allowed {
    /// The path to open for `path`, if it leads to an allowed place.
    ///
    /// The answer does not depend on whether anything is there, so a refusal says nothing of what exists.
    pub fn admit(&self, path: &Path) -> Option<PathBuf> {
        let path = plain(path).filter(|_| !self.0.is_empty())?;
        let place = real_path(&path)?;
        self.0.iter().any(|root| place.starts_with(root)).then_some(path)
    }

    /// The places that both allow.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self {
        let within = |inner: &Self, outer: &Self| -> Vec<_> {
            inner.0.iter().filter(|place| outer.0.iter().any(|root| place.starts_with(root))).cloned().collect()
        };
        Self([within(self, other), within(other, self)].concat().into())
    }
}

impl<P: AsRef<Path>> FromIterator<P> for Allowed {
    /// Relative paths start at the current folder, and links are followed now.
    fn from_iter<I: IntoIterator<Item = P>>(roots: I) -> Self {
        Self(roots.into_iter().filter_map(|root| real_path(&plain(root.as_ref())?)).collect())
    }
}

/// `path` made absolute, with `..` taken out as in a URI. Left in, it would test for the folder before it.
fn plain(path: &Path) -> Option<PathBuf> {
    let mut plain = PathBuf::new();
    for component in std::path::absolute(path).ok()?.components() {
        step(&mut plain, component);
    }
    Some(plain)
}

fn step(place: &mut PathBuf, component: Component<'_>) {
    match component {
        Component::CurDir => {}
        Component::ParentDir => drop(place.pop()),
        _ => place.push(component),
    }
}

/// Where an absolute path leads. Unlike `canonicalize`, it follows a link to what does not exist.
pub fn real_path(path: &Path) -> Option<PathBuf> {
    let (mut place, mut links_left) = (PathBuf::new(), MAX_LINKS);
    follow(&mut place, path, &mut links_left).map(|()| place)
}

fn follow(place: &mut PathBuf, path: &Path, links_left: &mut usize) -> Option<()> {
    for component in path.components() {
        step(place, component);
        match fs::read_link(&place) {
            Ok(target) => {
                *links_left = links_left.checked_sub(1)?;
                place.pop();
                follow(place, &target, links_left)?;
            }
            // Any other failure may hide a link.
            Err(cause) if matches!(cause.kind(), InvalidInput | NotFound | NotADirectory) => {}
            Err(_) => return None,
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn a_path_is_judged_by_where_it_leads() {
        let top = tempfile::tempdir().unwrap();
        let at = |path: &str| top.path().join(path);
        for folder in ["open/inner", "opener", "shut"] {
            fs::create_dir_all(at(folder)).unwrap();
        }
        let links = [("alias", "open"), ("open/in", "inner"), ("open/out", "../shut"), ("open/loop", "loop")];
        for (link, target) in links.into_iter().chain([("open/dangling", "../shut/new")]) {
            symlink(target, at(link)).unwrap();
        }
        let allowed = Allowed::from_iter([at("alias"), at("one.xml")]);
        for path in ["open", "open/new/deep", "alias/in/x", "one.xml", "shut/../open/x", "absent/../open/x"] {
            assert!(allowed.admit(&at(path)).is_some(), "{path}");
        }
        for path in [".", "opener/x", "open/../shut", "open/out/x", "open/dangling", "open/loop", "one.xml.bak"] {
            assert_eq!(allowed.admit(&at(path)), None, "{path}");
        }
        assert_eq!(allowed.admit(&at("open/out/../x")), Some(at("open/x")));
    }
}
