use std::fs;
use std::sync::{Arc, Mutex};

use tempfile::TempDir;

use super::*;

/// A folder whose `home` holds the document.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir_all(folder.path().join("home/sub")).unwrap();
        for (name, bytes) in files {
            fs::write(folder.path().join("home").join(name), bytes).unwrap();
        }
        Self(folder)
    }

    /// The outcome and the warnings.
    fn read(&self, input: &str, access: Access) -> (String, Vec<String>) {
        let warnings = Arc::new(Mutex::new(Vec::new()));
        let log = warnings.clone();
        let options = ReadOptions {
            file: Some("in.xml".into()),
            access,
            warn: Some(Arc::new(move |warning| log.lock().unwrap().push(warning.to_string()))),
            ..ReadOptions::for_path(&self.0.path().join("home/in.xml")).unwrap()
        };
        (read_with(input.as_bytes(), &options), warnings.lock().unwrap().clone())
    }
}

#[test]
fn the_external_subset_brings_modules_and_entities() {
    let dtd = b"<!ENTITY % on 'INCLUDE'><!ENTITY % type 'CDATA'><!ENTITY % more SYSTEM 'my more.ent'>
        <![ %on; [<!ATTLIST a b%type;'outer' c CDATA '%type;'>%more;]]><![IGNORE[ <![ ]]> <!ENTITY t 'no'> ]]>
        <!ENTITY t '%type;'>";
    let folder = Folder::with(&[
        ("sub/a.dtd", dtd),
        ("sub/my more.ent", b"<!ENTITY part SYSTEM 'part.xml'>"),
        ("sub/part.xml", b"<?xml encoding='latin1'?>\xF6<b><c/></b><?p?>"),
    ]);
    let input = "<!DOCTYPE a SYSTEM 'sub/a.dtd' [<!ATTLIST a b CDATA 'inner'>]><a>&t;&part;<d/></a>";
    let expected = "(a @b=inner @c=%type; CDATAö[base part.xml](b(c))[base part.xml][?p ](d)).";
    assert_eq!(folder.read(input, Access::OwnFolder), (expected.into(), vec![]));
}

#[test]
fn a_fault_in_another_file_names_that_file() {
    let folder = Folder::with(&[("a.dtd", b"\n<!ELEMENT a>"), ("e.xml", b"\n<b>\n</c>")]);
    let (outcome, _) = folder.read("<!DOCTYPE a SYSTEM 'a.dtd'><a/>", Access::OwnFolder);
    assert!(outcome.ends_with("a.dtd:2:12: expected a space, but found \">\""), "{outcome}");
    let (outcome, _) = folder.read("<!DOCTYPE a [<!ENTITY e SYSTEM 'e.xml'>]><a>&e;</a>", Access::OwnFolder);
    assert!(outcome.ends_with("e.xml:3:1: expected </b>, opened on line 2, but found </c>"), "{outcome}");
}

#[test]
fn a_missing_dtd_is_one_warning_until_an_entity_needs_it() {
    let folder = Folder::with(&[]);
    let why = "cannot read \"urn:dtd\": it is not a local file, and nothing is fetched";
    let warning = format!("in.xml:1:13: {why}; going on without that part of the DTD");
    assert_eq!(folder.read("<!DOCTYPE a SYSTEM 'urn:dtd'><a/>", Access::AnyFile), ("(a).".into(), vec![warning]));
    let error = format!("in.xml:1:33: the entity &e; is not declared in what was read of the DTD ({why})");
    assert_eq!(folder.read("<!DOCTYPE a SYSTEM 'urn:dtd'><a>&e;</a>", Access::AnyFile).0, error);

    let input = "<!DOCTYPE a SYSTEM 'no.dtd' [<!ENTITY % p SYSTEM 'no.ent'>%p;<!ATTLIST a b CDATA 'c'>]><a/>";
    let (outcome, warnings) = folder.read(input, Access::OwnFolder);
    assert_eq!((&*outcome, warnings.len()), ("(a).", 1));
}

#[test]
fn an_entity_that_a_whole_external_dtd_lacks_is_a_warning() {
    let read = Folder::with(&[("a.dtd", b"")]).read("<!DOCTYPE a SYSTEM 'a.dtd'><a>&e;&e;</a>", Access::OwnFolder);
    assert_eq!(read, ("(a).".into(), vec!["in.xml:1:31: the entity &e; is not declared, and is left out".into()]));
}

#[test]
fn access_decides_which_files_are_read() {
    let folder = Folder::with(&[("in.txt", b"in"), ("../out.txt", b"out")]);
    let read = |name, access| folder.read(&format!("<!DOCTYPE a [<!ENTITY e SYSTEM '{name}'>]>\n<a>&e;</a>"), access).0;
    let refusal = |name, why| format!("in.xml:2:4: cannot read \"{name}\": {why}");
    assert_eq!(read("in.txt", Access::OwnFolder), "(a in).");
    assert_eq!(read("../out.txt", Access::AnyFile), "(a out).");
    assert_eq!(
        read("in.txt", Access::None),
        refusal("in.txt", "this document may not read other files; allow it with AllowRead")
    );
    assert_eq!(read("sub", Access::AnyFile), refusal("sub", "it is not a regular file"));
    let mut outside = vec!["../out.txt", "%2E%2E/out.txt", "../absent.txt"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("../out.txt", folder.0.path().join("home/link.txt")).unwrap();
        outside.push("link.txt");
    }
    for name in outside {
        assert_eq!(
            read(name, Access::OwnFolder),
            refusal(name, "it is outside the document's folder; allow it with AllowRead")
        );
    }
}
