//! The changes that the HTML and XHTML methods make to a tree before it is written: the `meta` element that names the
//! encoding, and HTML5's unprefixed elements.

use kauri_runtime::Result;
use kauri_tree::{Binding, Name, NameCode, Namebase, PrefixCode, Sink, UriCode};

use super::Output;
use super::encoding::Charset;
use super::html_elements::{Dialect, MATHML_NAMESPACE, Role, SVG_NAMESPACE, XHTML_NAMESPACE};
use super::markup::Markup;

/// A sink in front of [`Markup`].
pub(super) struct HtmlFilter {
    pub(super) markup: Markup,
    /// The content of the `meta` element to add, if one is wanted.
    content_type: Option<String>,
    /// For HTML5, the namespaces whose elements lose their prefixes.
    unprefixed: Option<[UriCode; 3]>,
    /// Whether the element being started has had its default namespace set here.
    has_default_namespace: bool,
    depth: usize,
    /// The depths of the open `head` elements that were given a `meta`.
    heads: Vec<usize>,
    state: State,
}

enum State {
    Passing,
    /// In the start tag of a `head`, after which the `meta` goes.
    Head(Name),
    /// In the start tag of a `meta`, which is held until its attributes show whether it is to be replaced.
    Meta {
        name: Name,
        namespaces: Vec<Binding>,
        attributes: Vec<(Name, String)>,
    },
    /// In a replaced `meta`, which is at this depth.
    Dropping(usize),
}

impl HtmlFilter {
    pub(super) fn new(output: &Output, dialect: Dialect, namebase: &Namebase) -> Result<Self> {
        let media_type = output.media_type.as_deref().unwrap_or("text/html");
        let content_type = format!("{media_type}; charset={}", Charset::label(output));
        let unprefixed = [XHTML_NAMESPACE, SVG_NAMESPACE, MATHML_NAMESPACE];
        Ok(Self {
            markup: Markup::new(output, Some(dialect), namebase)?,
            content_type: output.include_content_type.unwrap_or(true).then_some(content_type),
            unprefixed: dialect.is_5.then(|| unprefixed.map(|uri| namebase.intern_uri(uri))),
            has_default_namespace: false,
            depth: 0,
            heads: Vec::new(),
            state: State::Passing,
        })
    }

    fn is_unprefixed(&self, uri: UriCode) -> bool {
        self.unprefixed.is_some_and(|uris| uris.contains(&uri))
    }

    /// Deals with a start tag that has now ended, and says whether content is passed on.
    #[inline]
    fn passes_content(&mut self) -> Result<bool> {
        match self.state {
            State::Passing => Ok(true),
            State::Dropping(_) => Ok(false),
            State::Head(_) | State::Meta { .. } => self.end_start_tag().map(|()| true),
        }
    }

    fn end_start_tag(&mut self) -> Result<()> {
        match std::mem::replace(&mut self.state, State::Passing) {
            State::Head(head) => self.add_meta(head),
            State::Meta { name, namespaces, attributes } => {
                self.pass_start(name)?;
                namespaces.into_iter().try_for_each(|binding| self.namespace(binding))?;
                attributes.iter().try_for_each(|(name, value)| self.attribute(*name, value))
            }
            State::Passing | State::Dropping(_) => Ok(()),
        }
    }

    fn add_meta(&mut self, head: Name) -> Result<()> {
        let names = self.markup.namebase();
        let meta = Name { code: names.intern(names.uri_of(head.code), "meta"), ..head };
        let [http_equiv, content] = ["http-equiv", "content"].map(|local| Name::unprefixed(names.intern("", local)));
        self.pass_start(meta)?;
        self.markup.attribute(http_equiv, "Content-Type")?;
        self.markup.attribute(content, self.content_type.as_deref().unwrap_or_default())?;
        self.markup.end_element()
    }

    fn pass_start(&mut self, name: Name) -> Result<()> {
        let uri = self.markup.namebase().parts(name.code).0;
        // Once one element has changed the default namespace, those inside it must set theirs too.
        self.has_default_namespace =
            self.unprefixed.is_some() && (name.prefix == PrefixCode::NONE || self.is_unprefixed(uri));
        if !self.has_default_namespace {
            return self.markup.start_element(name);
        }
        self.markup.start_element(Name::unprefixed(name.code))?;
        self.markup.namespace(Binding { prefix: PrefixCode::NONE, uri })
    }
}

fn names_content_type(names: &Namebase, attribute: NameCode, value: &str) -> bool {
    names.uri_of(attribute).is_empty()
        && names.local_of(attribute).eq_ignore_ascii_case("http-equiv")
        && value.trim_ascii().eq_ignore_ascii_case("content-type")
}

impl Sink for HtmlFilter {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        let is_in_head = self.heads.last() == Some(&self.depth);
        let passes = self.passes_content()?;
        self.depth += 1;
        if !passes {
            return Ok(());
        }
        match self.markup.role(name.code)? {
            Role::Meta if is_in_head => {
                self.state = State::Meta { name, namespaces: Vec::new(), attributes: Vec::new() };
                return Ok(());
            }
            Role::Head if self.content_type.is_some() => {
                self.heads.push(self.depth);
                self.state = State::Head(name);
            }
            _ => {}
        }
        self.pass_start(name)
    }

    fn namespace(&mut self, binding: Binding) -> Result<()> {
        let is_overridden = binding.prefix == PrefixCode::NONE && self.has_default_namespace;
        let is_dropped = self.depth > 0 && (is_overridden || self.is_unprefixed(binding.uri));
        match &mut self.state {
            State::Meta { namespaces, .. } => namespaces.push(binding),
            State::Passing | State::Head(_) if !is_dropped => self.markup.namespace(binding)?,
            _ => {}
        }
        Ok(())
    }

    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        match &mut self.state {
            State::Meta { .. } if names_content_type(self.markup.namebase(), name.code, value) => {
                self.state = State::Dropping(self.depth);
            }
            State::Meta { attributes, .. } => attributes.push((name, value.to_owned())),
            State::Dropping(_) => {}
            State::Passing | State::Head(_) => {
                let uri = self.markup.namebase().parts(name.code).0;
                if self.is_unprefixed(uri) {
                    self.markup.namespace(Binding { prefix: name.prefix, uri })?;
                }
                self.markup.attribute(name, value)?;
            }
        }
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        if self.passes_content()? {
            self.heads.pop_if(|depth| *depth == self.depth);
            self.markup.end_element()?;
        } else if matches!(self.state, State::Dropping(depth) if depth == self.depth) {
            self.state = State::Passing;
        }
        self.depth = self.depth.saturating_sub(1);
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if !text.is_empty() && self.passes_content()? { self.markup.text(text) } else { Ok(()) }
    }

    fn raw_text(&mut self, text: &str) -> Result<()> {
        if !text.is_empty() && self.passes_content()? { self.markup.raw_text(text) } else { Ok(()) }
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        if self.passes_content()? { self.markup.comment(text) } else { Ok(()) }
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        if self.passes_content()? { self.markup.processing_instruction(target, data) } else { Ok(()) }
    }
}
