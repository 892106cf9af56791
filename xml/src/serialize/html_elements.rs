//! What the HTML and XHTML methods know of elements and attributes: void, inline and formatted elements, and boolean
//! and URI attributes.

use kauri_runtime::{Result, W3cCode};

use super::parameters::parse_decimal;
use super::{Method, Output, rule_error};

pub(super) const XHTML_NAMESPACE: &str = "http://www.w3.org/1999/xhtml";
pub(super) const SVG_NAMESPACE: &str = "http://www.w3.org/2000/svg";
pub(super) const MATHML_NAMESPACE: &str = "http://www.w3.org/1998/Math/MathML";

const VOID: &str = "area base br col embed hr img input link meta param";
const VOID_BEFORE_5: &str = "basefont frame isindex";
const VOID_SINCE_5: &str = "keygen source track wbr";
const FORMATTED: &str = "pre script style textarea title";

/// The elements that white space can stand next to unseen. All others, and unknown ones, count as inline.
const BLOCKS: &str = "address article aside base blockquote body caption center col colgroup dd details dialog dir div \
    dl dt fieldset figcaption figure footer form frame frameset h1 h2 h3 h4 h5 h6 head header hgroup hr html isindex \
    legend li main menu nav noframes ol optgroup option p pre section style summary table tbody td tfoot th thead \
    title tr ul";

const BOOLEAN_ATTRIBUTES: &str = "allowfullscreen async autofocus autoplay checked compact controls declare default \
    defer disabled formnovalidate hidden inert ismap itemscope loop multiple muted nohref nomodule noresize noshade \
    novalidate nowrap open playsinline readonly required reversed scoped seamless selected typemustmatch";

/// The attributes that hold URIs, each with the elements on which it does.
const URI_ATTRIBUTES: [(&str, &str); 19] = [
    ("action", "form"),
    ("archive", "object"),
    ("background", "body"),
    ("cite", "blockquote del ins q"),
    ("classid", "object"),
    ("codebase", "applet object"),
    ("data", "object"),
    ("datasrc", "button div input object select span table textarea"),
    ("for", "script"),
    ("formaction", "button input"),
    ("href", "a area base link"),
    ("icon", "command"),
    ("longdesc", "frame iframe img"),
    ("manifest", "html"),
    ("name", "a"),
    ("poster", "video"),
    ("profile", "head"),
    ("src", "audio embed frame iframe img input script source track video"),
    ("usemap", "img input object"),
];

fn lists(list: &str, name: &str) -> bool {
    list.as_bytes().split(|&byte| byte == b' ').any(|listed| listed.eq_ignore_ascii_case(name.as_bytes()))
}

/// A set of the attributes that can hold URIs.
#[derive(Clone, Copy, Default)]
pub(super) struct UriAttributes(u32);

impl UriAttributes {
    fn matching(test: impl Fn(&str, &str) -> bool) -> Self {
        Self(URI_ATTRIBUTES.iter().fold(0, |set, (name, elements)| set << 1 | u32::from(test(name, elements))))
    }

    pub(super) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// The elements that the serializer has a rule of their own for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Role {
    Html,
    Head,
    Meta,
    /// `script` and `style`, in which HTML recognizes no references.
    Script,
    #[default]
    Other,
}

/// What a name means on an element. The default is for one that is not HTML.
#[derive(Clone, Copy, Default)]
pub(super) struct ElementRules {
    pub(super) is_html: bool,
    pub(super) is_void: bool,
    pub(super) is_inline: bool,
    pub(super) is_formatted: bool,
    pub(super) role: Role,
    pub(super) uri_attributes: UriAttributes,
}

/// What a name means on an attribute of an HTML element.
#[derive(Clone, Copy, Default)]
pub(super) struct AttributeRules {
    pub(super) is_boolean: bool,
    /// The set of just this attribute, if it can hold a URI and those are to be escaped.
    pub(super) as_uri: UriAttributes,
}

/// One of the four kinds of HTML output.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub(super) is_xhtml: bool,
    pub(super) is_5: bool,
    escapes_uris: bool,
}

impl Dialect {
    /// The dialect of `method`, if that is HTML or XHTML.
    pub(super) fn of(method: Method, output: &Output) -> Result<Option<Self>> {
        let unsupported =
            |version: &str| rule_error(W3cCode::SESU0013, format!("HTML version {version} is not supported"));
        let version = match (method, output.html_version, &output.version) {
            (Method::Html | Method::Xhtml, Some(version), _) => version,
            (Method::Html, None, Some(version)) => parse_decimal(version).ok_or_else(|| unsupported(version))?,
            (Method::Html, None, None) if !output.backwards_compatible => 5.0,
            (Method::Html | Method::Xhtml, None, _) => 4.0,
            _ => return Ok(None),
        };
        if !(1.0..=5.0).contains(&version) {
            return Err(unsupported(&version.to_string()));
        }
        let escapes_uris = output.escape_uri_attributes.unwrap_or(true);
        Ok(Some(Self { is_xhtml: method == Method::Xhtml, is_5: version == 5.0, escapes_uris }))
    }

    pub(super) fn element(self, uri: &str, local: &str) -> ElementRules {
        let is_html = match uri {
            "" => self.is_5 || !self.is_xhtml,
            XHTML_NAMESPACE => self.is_5 || self.is_xhtml,
            _ => false,
        };
        if !is_html {
            return ElementRules { is_inline: matches!(uri, SVG_NAMESPACE | MATHML_NAMESPACE), ..Default::default() };
        }
        let role = match local.to_ascii_lowercase().as_str() {
            "html" => Role::Html,
            "head" => Role::Head,
            "meta" => Role::Meta,
            "script" | "style" if !self.is_xhtml => Role::Script,
            _ => Role::Other,
        };
        ElementRules {
            is_html,
            is_void: lists(VOID, local) || lists(if self.is_5 { VOID_SINCE_5 } else { VOID_BEFORE_5 }, local),
            is_inline: !lists(BLOCKS, local),
            is_formatted: lists(FORMATTED, local),
            role,
            uri_attributes: UriAttributes::matching(|_, elements| lists(elements, local)),
        }
    }

    pub(super) fn attribute(self, uri: &str, local: &str) -> AttributeRules {
        if !uri.is_empty() {
            return AttributeRules::default();
        }
        AttributeRules {
            is_boolean: !self.is_xhtml && lists(BOOLEAN_ATTRIBUTES, local),
            as_uri: UriAttributes::matching(|name, _| self.escapes_uris && name.eq_ignore_ascii_case(local)),
        }
    }

    /// Whether two names, as URI and local part, are the same to `suppress-indentation`.
    pub(super) fn equates(self, one: (&str, &str), other: (&str, &str)) -> bool {
        let ignores_case = match (one.0, other.0) {
            ("", "") => true,
            ("", XHTML_NAMESPACE) | (XHTML_NAMESPACE, "") => self.is_5,
            _ => false,
        };
        ignores_case && one.1.eq_ignore_ascii_case(other.1)
    }
}
