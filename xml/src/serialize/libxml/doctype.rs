//! Document type declarations.

use kauri_runtime::Result;

use super::emitter::Emitter;
use crate::serialize::Output;

/// A public and a system identifier.
#[derive(Clone, Default)]
pub(super) struct Doctype(Option<String>, Option<String>);

impl Doctype {
    /// The document type that the parameters give, if any.
    pub fn given(output: &Output) -> Option<Self> {
        let (public, system) = (output.doctype_public.clone(), output.doctype_system.clone());
        (public.is_some() || system.is_some()).then_some(Self(public, system))
    }

    /// The document type of XML output, which needs a system identifier.
    pub fn of_xml(output: &Output) -> Option<Self> {
        Self::given(output).map(|Self(public, system)| Self(public, system.or(Some(String::new()))))
    }

    /// The document type of HTML output, whose version implies one.
    pub fn of_html(output: &Output) -> Option<Self> {
        match Self::given(output) {
            Some(Self(None, Some(system))) if system == "about:legacy-compat" => Some(Self::default()),
            None => output.version.as_deref().map(Self::of_version),
            given => given,
        }
    }

    fn of_version(version: &str) -> Self {
        let (number, variant) = version.split_at(version.find(char::is_alphabetic).unwrap_or(version.len()));
        let public = |title| Some(format!("-//W3C//DTD HTML {title}//EN"));
        let system = |folder, file| Some(format!("http://www.w3.org/TR/{folder}/{file}.dtd"));
        let folder = if number == "4.01" { "1999/REC-html401-19991224" } else { "html4" };
        match (number, variant) {
            ("5", "") => Self::default(),
            ("3.2", "") => Self(public("3.2"), None),
            ("4.0" | "4.01", "strict") => Self(public("4.01"), system(folder, "strict")),
            ("4.0" | "4.01", "frame") => Self(public("4.01 Frameset"), system(folder, "frameset")),
            ("4.0" | "4.01", "trans" | "") => Self(public("4.01 Transitional"), system(folder, "loose")),
            _ => Self(public("4.0 Transitional"), system("REC-html40", "loose")),
        }
    }

    /// Whether either identifier is that of a DTD of XHTML 1.0.
    pub fn is_xhtml(&self) -> bool {
        ["Strict", "Transitional", "Frameset"].into_iter().any(|variant| {
            self.0 == Some(format!("-//W3C//DTD XHTML 1.0 {variant}//EN"))
                || self.1 == Some(format!("http://www.w3.org/TR/xhtml1/DTD/xhtml1-{}.dtd", variant.to_lowercase()))
        })
    }

    pub fn write(&self, root: &str, emitter: &mut Emitter<'_>) -> Result<()> {
        let keyword = match self {
            Self(Some(_), _) => " PUBLIC",
            Self(None, Some(_)) => " SYSTEM",
            Self(None, None) => "",
        };
        emitter.all(&["<!DOCTYPE ", root, keyword])?;
        self.0.iter().chain(&self.1).try_for_each(|id| emitter.plain(" ").and_then(|()| emitter.quoted(id)))?;
        emitter.plain(">")
    }
}
