//! The serialization parameters.

use std::collections::BTreeMap;

use kauri_runtime::{Result, W3cCode};
use kauri_tree::NameCode;

use super::rule_error;

/// An output method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Method {
    Xml,
    Xhtml,
    Html,
    Text,
    /// Works on items, not on events, so a [`Serializer`](super::Serializer) refuses it.
    Json,
    /// Works on items, not on events, so a [`Serializer`](super::Serializer) refuses it.
    Adaptive,
}

impl Method {
    const ALL: [Self; 6] = [Self::Xml, Self::Xhtml, Self::Html, Self::Text, Self::Json, Self::Adaptive];

    /// The value of the `method` parameter.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Xml => "xml",
            Self::Xhtml => "xhtml",
            Self::Html => "html",
            Self::Text => "text",
            Self::Json => "json",
            Self::Adaptive => "adaptive",
        }
    }

    fn parse(value: &str) -> Option<Self> {
        let local = value.strip_prefix("Q{}").unwrap_or(value);
        Self::ALL.into_iter().find(|method| method.name() == local)
    }
}

/// How to serialize. The defaults are those of `xsl:output`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Output {
    /// By default HTML or XHTML if the first element is `html`, and otherwise XML.
    pub method: Option<Method>,
    /// The version of XML, by default 1.0. For the HTML method, the default of `html_version`.
    pub version: Option<String>,
    /// By default 5 for the HTML method, while the XHTML method follows XHTML 1.
    pub html_version: Option<f64>,
    /// By default UTF-8.
    pub encoding: Option<String>,
    /// Whether to write UTF-8 with no byte-order mark, and use `encoding` only to declare it and to choose what is
    /// escaped: for output that is to be a string.
    pub skips_encoding: bool,
    /// Whether the results of several documents go to one file, so that a second outermost element is an error.
    pub joins_documents: bool,
    /// Whether to write a reference for a character that the encoding lacks, even where none is recognized.
    pub recovers: bool,
    /// By default only for UTF-16.
    pub byte_order_mark: Option<bool>,
    /// `NFC`, `NFD`, `NFKC`, `NFKD` or, by default, `none`.
    pub normalization_form: Option<String>,
    /// Strings to write, unescaped, in place of characters: the parameter `use-character-maps`.
    pub character_map: BTreeMap<char, String>,
    /// Whether to leave out the XML declaration.
    pub omit_xml_declaration: bool,
    /// What the XML declaration says of `standalone`, if anything.
    pub standalone: Option<bool>,
    /// The public identifier of the document type declaration.
    pub doctype_public: Option<String>,
    /// The system identifier of the document type declaration.
    pub doctype_system: Option<String>,
    /// The elements whose text children are written as CDATA sections.
    pub cdata_section_elements: Vec<NameCode>,
    /// By default only for HTML and XHTML.
    pub indent: Option<bool>,
    /// The elements whose content is never indented.
    pub suppress_indentation: Vec<NameCode>,
    /// Whether to write `xmlns:p=""`, which needs XML 1.1.
    pub undeclare_prefixes: bool,
    /// Whether to percent-encode what is not ASCII in HTML's URI attributes. By default it is.
    pub escape_uri_attributes: Option<bool>,
    /// Whether HTML's `head` gets a `meta` element that names the encoding. By default it does.
    pub include_content_type: Option<bool>,
    /// The media type in that `meta` element, by default `text/html`.
    pub media_type: Option<String>,
    /// What stands between items. Applied by whoever turns items into events.
    pub item_separator: Option<String>,
    /// Whether the JSON and adaptive methods are given one document in the place of the items. By default they are not.
    pub build_tree: Option<bool>,
    /// Whether a JSON object may have two members of one name.
    pub allow_duplicate_names: bool,
    /// How the JSON method writes nodes, by default as XML.
    pub json_node_output_method: Option<Method>,
    /// Behave as XSLT 1.0 does: never choose XHTML, take HTML to be version 4, and let a document type or
    /// `standalone` go with any content.
    pub backwards_compatible: bool,
    /// Whether a result is to be written by [`libxml`](super::libxml), and not as the specification says.
    pub imitates_libxml: bool,
}

impl Output {
    /// Gives a parameter with one plain value its default again.
    pub fn reset(&mut self, name: &str) {
        match name {
            "allow-duplicate-names" => self.allow_duplicate_names = false,
            "byte-order-mark" => self.byte_order_mark = None,
            "doctype-public" => self.doctype_public = None,
            "doctype-system" => self.doctype_system = None,
            "encoding" => self.encoding = None,
            "escape-uri-attributes" => self.escape_uri_attributes = None,
            "html-version" => self.html_version = None,
            "include-content-type" => self.include_content_type = None,
            "indent" => self.indent = None,
            "item-separator" => self.item_separator = None,
            "json-node-output-method" => self.json_node_output_method = None,
            "media-type" => self.media_type = None,
            "method" => self.method = None,
            "normalization-form" => self.normalization_form = None,
            "omit-xml-declaration" => self.omit_xml_declaration = false,
            "standalone" => self.standalone = None,
            "undeclare-prefixes" => self.undeclare_prefixes = false,
            "version" => self.version = None,
            _ => {}
        }
    }

    /// Sets a parameter from its text, as in `set("indent", "yes")`.
    ///
    /// The error is `SEPM0016` for a value that the parameter cannot have, and `SEPM0017` for a name that is not that
    /// of a parameter with a plain value: lists of names and character maps are set through their fields.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let token = value.trim_ascii();
        let invalid =
            |wanted| rule_error(W3cCode::SEPM0016, format!("the value of {name} must be {wanted}, not \"{value}\""));
        let flag = || parse_boolean(token).ok_or_else(|| invalid("yes or no"));
        let checked = |text: &str, is_valid: bool, wanted| {
            if is_valid { Ok((!text.is_empty()).then(|| text.to_owned())) } else { Err(invalid(wanted)) }
        };
        match name {
            "allow-duplicate-names" => self.allow_duplicate_names = flag()?,
            "byte-order-mark" => self.byte_order_mark = Some(flag()?),
            "escape-uri-attributes" => self.escape_uri_attributes = Some(flag()?),
            "include-content-type" => self.include_content_type = Some(flag()?),
            "indent" => self.indent = Some(flag()?),
            "omit-xml-declaration" => self.omit_xml_declaration = flag()?,
            "undeclare-prefixes" => self.undeclare_prefixes = flag()?,
            "standalone" if token == "omit" => self.standalone = None,
            "standalone" => self.standalone = Some(parse_boolean(token).ok_or_else(|| invalid("yes, no or omit"))?),
            "method" => {
                let method = Method::parse(token);
                self.method = Some(method.ok_or_else(|| invalid("xml, xhtml, html, text, json or adaptive"))?);
            }
            "json-node-output-method" => {
                let method = Method::parse(token).filter(|method| !matches!(method, Method::Json | Method::Adaptive));
                self.json_node_output_method = Some(method.ok_or_else(|| invalid("xml, xhtml, html or text"))?);
            }
            "html-version" => self.html_version = Some(parse_decimal(token).ok_or_else(|| invalid("a decimal"))?),
            "doctype-public" => self.doctype_public = checked(value, is_public_id(value), "a public identifier")?,
            "doctype-system" => {
                self.doctype_system = checked(value, is_system_id(value), "free of one kind of quotation mark")?;
            }
            "encoding" => {
                let is_valid = !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic());
                self.encoding = checked(token, is_valid, "the name of an encoding")?;
            }
            "normalization-form" => {
                let is_valid = !token.is_empty() && token.chars().all(|c| c.is_alphanumeric() || "-_.:".contains(c));
                self.normalization_form = checked(token, is_valid, "the name of a normalization form")?;
            }
            "item-separator" => self.item_separator = Some(value.to_owned()),
            "media-type" => self.media_type = Some(token.to_owned()),
            "version" => self.version = Some(token.to_owned()),
            _ => {
                return Err(rule_error(
                    W3cCode::SEPM0017,
                    format!("{name} is not a serialization parameter with a plain value"),
                ));
            }
        }
        Ok(())
    }
}

fn parse_boolean(token: &str) -> Option<bool> {
    match token {
        "yes" | "true" | "1" => Some(true),
        "no" | "false" | "0" => Some(false),
        _ => None,
    }
}

pub(super) fn parse_decimal(token: &str) -> Option<f64> {
    token.parse().ok().filter(|_| token.bytes().all(|byte| byte.is_ascii_digit() || b"+-.".contains(&byte)))
}

pub(super) fn is_public_id(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b" \r\n-'()+,./:=?;!*#@$_%".contains(&byte))
}

pub(super) fn is_system_id(text: &str) -> bool {
    !(text.contains('"') && text.contains('\''))
}
