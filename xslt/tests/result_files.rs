//! `ResultDocument::write_file`.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

use kauri::{Engine, Input, Result};

fn write(engine: &Engine, folder: &Path, href: &str, select: &str) -> Result<String> {
    let xsl = format!(
        "<r xsl:version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>
           <xsl:result-document href='{href}' method='text'><xsl:sequence select='{select}'/></xsl:result-document>
         </r>"
    );
    let stylesheet = engine.stylesheet(Input::text(&xsl))?;
    let transform = stylesheet.transform().input(Input::text("<a/>")).base_output_path(folder.join("main"));
    transform.on_result_document(|result| result.write_file()).into_string()
}

#[test]
fn only_a_whole_result_replaces_a_file() {
    let (engine, folder) = (Engine::new(), tempfile::tempdir().unwrap());
    let old = folder.path().join("old");
    fs::write(&old, "old").unwrap();
    fs::set_permissions(&old, Permissions::from_mode(0o640)).unwrap();
    symlink("old", folder.path().join("link")).unwrap();
    for href in ["link", "new"] {
        assert_eq!(write(&engine, folder.path(), href, "1 to 50000, error()").unwrap_err().code(), "FOER0000");
    }
    assert_eq!((fs::read_to_string(&old).unwrap(), folder.path().read_dir().unwrap().count()), ("old".into(), 2));

    write(&engine, folder.path(), "link", "1 to 2").unwrap();
    assert_eq!(fs::read_to_string(&old).unwrap(), "1 2");
    assert_eq!(old.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn the_sandbox_decides_where_files_go() {
    let folder = tempfile::tempdir().unwrap();
    let engine = Engine::builder().sandbox(true).allow_write(folder.path().join("open")).build().unwrap();
    write(&engine, folder.path(), "open/a", "1").unwrap();
    let error = write(&engine, folder.path(), "shut/a", "1").unwrap_err();
    assert_eq!(error.io_kind(), Some(std::io::ErrorKind::PermissionDenied));
    assert_eq!(["open/a", "shut"].map(|name| folder.path().join(name).exists()), [true, false]);
}

#[test]
fn a_link_to_a_missing_file_is_followed() {
    let folder = tempfile::tempdir().unwrap();
    symlink("new", folder.path().join("link")).unwrap();
    write(&Engine::new(), folder.path(), "link", "1").unwrap();
    assert_eq!(fs::read_to_string(folder.path().join("new")).unwrap(), "1");
}
