//! The name that an archive gives a member, made into a path that stays inside it.

/// `name` as names between single slashes. A drive and a leading slash go, and `..` stops at the top.
pub fn cleaned(name: &str) -> String {
    let has_drive = matches!(name.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':', b'/' | b'\\', ..]);
    let mut names = Vec::new();
    for part in name[if has_drive { 2 } else { 0 }..].split(['/', '\\']) {
        match part {
            "" | "." => {}
            ".." => drop(names.pop()),
            _ => names.push(part),
        }
    }
    names.join("/").replace(char::is_control, "_")
}

/// Whether macOS added the member, to hold the attributes of another.
pub fn is_apple_double(path: &str) -> bool {
    path.split('/').any(|name| name == "__MACOSX" || name.starts_with("._"))
}

/// The path that a symbolic link at `path` leads to, unless that is outside the archive.
pub fn link_target(path: &str, target: &str) -> Option<String> {
    let mut names = Vec::from_iter(path.split('/'));
    names.pop();
    for part in target.split('/') {
        match part {
            "" | "." => {}
            ".." => drop(names.pop()?),
            _ => names.push(part),
        }
    }
    (!target.starts_with('/')).then(|| names.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_leads_outside() {
        for (name, path) in [
            ("./a//b.xml", "a/b.xml"),
            ("/etc/a.xml", "etc/a.xml"),
            ("a/../../../b.xml", "b.xml"),
            (r"C:\data\..\..\b.xml", "b.xml"),
            (r"\\host\share\b.xml", "host/share/b.xml"),
            ("a\0\n.xml", "a__.xml"),
            ("..", ""),
        ] {
            assert_eq!(cleaned(name), path);
        }
        let targets = ["c", "../c", "../../c", "/c"].map(|target| link_target("a/b", target));
        assert_eq!(targets, [Some("a/c".into()), Some("c".into()), None, None]);
    }
}
