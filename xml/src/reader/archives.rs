//! Opens archives under the options of a read, and finds the members that `jar:` URIs name.

use std::path::Path;

use kauri_runtime::{Budget, Result};

use super::ReadOptions;
use crate::archive::{Archive, Member, Opening};
use crate::uri;

/// The memory for a read whose options give no budget, of which it takes only a share.
const USUAL_BUDGET: usize = 512 << 20;

impl ReadOptions {
    /// The terms on which to open an archive that errors call `name`.
    pub fn opening<'o>(&'o self, name: &'o str, uri: Option<&'o str>) -> Opening<'o> {
        Opening {
            budget: self.any_budget(),
            name,
            uri,
            check_expansion: Box::new(|size, packed| self.check_expansion("the members of the archive", size, packed)),
            warn: Box::new(|warning| self.warn(warning)),
        }
    }

    /// The archive in the regular file at `path`. The caller has judged that it may be read.
    pub fn archive_at(&self, path: &Path) -> Result<Archive> {
        self.note_read(path);
        self.archives.open(path, &self.opening(&path.display().to_string(), Some(&uri::reference_to(path))))
    }

    /// These options, for reading `member` as a document.
    #[must_use]
    pub fn for_member(&self, member: &Member) -> Self {
        let own_archive = Some(member.archive().clone());
        Self { file: Some(member.name()), base_uri: Some(member.uri()), own_archive, ..self.clone() }
    }

    /// The member that `uri` names, if that is in the archive of the document being read.
    pub(super) fn beside(&self, uri: &str) -> Option<Result<Member>> {
        let (archive, (file, path)) = (self.own_archive.as_ref()?, uri::split_jar(uri)?);
        (uri::split_jar(archive.root())?.0 == file).then(|| archive.member(&path))
    }

    /// The budget, or else a new one of the usual size.
    pub fn any_budget(&self) -> Budget {
        self.budget.clone().unwrap_or_else(|| Budget::new(USUAL_BUDGET))
    }
}
