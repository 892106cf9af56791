//! An open document.

use std::io::Write;

use kauri_xml::serialize::{Method, Output, Serializer, needs_xml_1_1};

use super::{Node, Phase, Result};

/// A document that is ready to be queried or transformed, any number of times and from any thread.
///
/// Clones are the same document, which is freed with the last of them and of its [`Node`]s and [`Item`](super::Item)s.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Document(pub(super) kauri_tree::Document);

impl Document {
    /// The document node, from which all the others can be reached. It is not the outermost element, but its parent.
    pub fn root(&self) -> Node {
        Node(self.0.root().to_owned())
    }

    /// Writes the document as XML in UTF-8, with a declaration. `writer` needs no buffer.
    ///
    /// It is XML 1.1 if its first 16 MiB hold a control character that XML 1.0 lacks.
    pub fn write_to(&self, mut writer: impl Write) -> Result<()> {
        let version = needs_xml_1_1(self.0.root()).then(|| "1.1".into());
        let output = Output { method: Some(Method::Xml), version, ..Output::default() };
        let mut serializer = Serializer::new(&mut writer as &mut dyn Write, &output, self.0.tree().namebase())?;
        Phase::Writing.during(None, || self.0.root().replay(&mut serializer))?;
        serializer.finish()?;
        Ok(())
    }
}
