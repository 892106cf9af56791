//! The XML declaration and the document type declaration, and what they demand of the top level.

use kauri_runtime::{Result, W3cCode};
use kauri_tree::is_blank;

use super::encoding::Charset;
use super::escape::Syntax;
use super::html_elements::{Dialect, Role};
use super::parameters::{is_public_id, is_system_id};
use super::{Output, rule_error};

/// The syntax that `output` asks for, if its parameters agree with each other.
pub(super) fn syntax(output: &Output, dialect: Option<Dialect>) -> Result<Syntax> {
    if let Some(Dialect { is_xhtml: false, is_5, .. }) = dialect {
        // The characters that HTML 4 forbids are refused only if that version was asked for.
        let is_asked_for = output.html_version.is_some() || output.version.is_some();
        return Ok(if is_5 || !is_asked_for { Syntax::Html5 } else { Syntax::Html4 });
    }
    let syntax = match output.version.as_deref() {
        None | Some("1.0") => Syntax::Xml10,
        Some("1.1") => Syntax::Xml11,
        Some(version) => return Err(rule_error(W3cCode::SESU0013, format!("XML version {version} is not supported"))),
    };
    if output.omit_xml_declaration && output.standalone.is_some() {
        return Err(rule_error(W3cCode::SEPM0009, "standalone needs the XML declaration, which is omitted"));
    }
    if output.omit_xml_declaration && syntax == Syntax::Xml11 && output.doctype_system.is_some() {
        return Err(rule_error(W3cCode::SEPM0009, "an XML 1.1 document needs the XML declaration, which is omitted"));
    }
    if output.undeclare_prefixes && syntax == Syntax::Xml10 {
        return Err(rule_error(W3cCode::SEPM0010, "prefixes cannot be undeclared in XML 1.0"));
    }
    Ok(syntax)
}

/// The XML declaration, if there is to be one.
pub(super) fn xml_declaration(output: &Output, syntax: Syntax) -> Option<String> {
    let version = match syntax {
        Syntax::Xml10 if !output.omit_xml_declaration => "1.0",
        Syntax::Xml11 if !output.omit_xml_declaration => "1.1",
        _ => return None,
    };
    let standalone = match output.standalone {
        Some(true) => r#" standalone="yes""#,
        Some(false) => r#" standalone="no""#,
        None => "",
    };
    Some(format!(r#"<?xml version="{version}" encoding="{}"{standalone}?>"#, Charset::label(output)))
}

/// Watches the nodes that have no parent element.
pub(super) struct TopLevel {
    /// The identifiers of the document type, each after a space, if it is to be declared.
    external_id: Option<String>,
    is_html: bool,
    is_5: bool,
    /// Whether the output must be a document: one element and no text.
    is_document: bool,
    joins_documents: bool,
    has_element: bool,
    has_text: bool,
}

impl TopLevel {
    pub(super) fn new(output: &Output, syntax: Syntax, dialect: Option<Dialect>) -> Result<Self> {
        let (public, system) = (output.doctype_public.as_deref(), output.doctype_system.as_deref());
        if !(public.is_none_or(is_public_id) && system.is_none_or(is_system_id)) {
            return Err(rule_error(
                W3cCode::SEPM0016,
                "an identifier of the document type has a character that it cannot hold",
            ));
        }
        let quoted = |id: &str| if id.contains('"') { format!("'{id}'") } else { format!("\"{id}\"") };
        let external_id = match (public.map(quoted), system.map(quoted)) {
            (Some(public), Some(system)) => Some(format!(" PUBLIC {public} {system}")),
            (Some(public), None) if syntax.is_html() => Some(format!(" PUBLIC {public}")),
            (None, Some(system)) => Some(format!(" SYSTEM {system}")),
            _ => None,
        };
        let claims_document = system.is_some() || output.standalone.is_some();
        Ok(Self {
            external_id,
            is_html: syntax.is_html(),
            is_5: dialect.is_some_and(|dialect| dialect.is_5),
            is_document: claims_document && !syntax.is_html() && !output.backwards_compatible,
            joins_documents: output.joins_documents,
            has_element: false,
            has_text: false,
        })
    }

    /// Notes an element, and gives the document type declaration if that comes before it.
    pub(super) fn element(&mut self, name: &str, role: Role) -> Result<Option<String>> {
        if std::mem::replace(&mut self.has_element, true) {
            if self.joins_documents {
                let message = "the documents of the store would give one file several root elements; \
                               write to a folder, or join them in xsl:initial-template";
                return Err(rule_error(W3cCode::SEPM0004, message));
            }
            return self.refuse("a second element").map(|()| None);
        }
        let name = if self.is_html { "html" } else { name };
        let is_implied = self.is_5 && role == Role::Html && !self.has_text;
        Ok(self.external_id.as_deref().or(is_implied.then_some("")).map(|id| format!("<!DOCTYPE {name}{id}>")))
    }

    /// Notes a piece of text. White space is let through, since a document may have it there.
    pub(super) fn text(&mut self, text: &str) -> Result<()> {
        if is_blank(text) {
            return Ok(());
        }
        self.has_text = true;
        self.refuse("text")
    }

    fn refuse(&self, what: &str) -> Result<()> {
        if self.is_document {
            return Err(rule_error(
                W3cCode::SEPM0004,
                format!("doctype-system and standalone do not allow {what} at the top level"),
            ));
        }
        Ok(())
    }
}
