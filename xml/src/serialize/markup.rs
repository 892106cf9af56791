//! Markup generation for the XML, XHTML and HTML methods: tags, empty elements, attributes and namespace declarations.

use kauri_runtime::{Result, W3cCode};
use kauri_tree::{Binding, Name, NameCode, Namebase, PrefixCode, Sink, UriCode, preserves};

use super::character_map::Characters;
use super::escape::{Literal, Place, Syntax};
use super::html_elements::{Dialect, ElementRules, Role};
use super::indent::Indenter;
use super::names::{NameTable, Scope};
use super::prolog::{self, TopLevel};
use super::{Output, outside_element, rule_error};

const SCRIPT: Place = Place::Literal(Literal::Script);

/// Turns events into tags and escaped text in a buffer.
pub(super) struct Markup {
    pub(super) buffer: String,
    pub(super) indenter: Option<Indenter>,
    characters: Characters,
    names: NameTable,
    scope: Scope,
    top_level: TopLevel,
    open: Vec<Element>,
    open_token: OpenToken,
    syntax: Syntax,
    dialect: Option<Dialect>,
    undeclares_prefixes: bool,
}

/// An open element.
#[derive(Clone, Copy)]
struct Element {
    name: Name,
    rules: ElementRules,
    /// How its text children are written.
    text: Place,
}

/// What the buffer ends in the middle of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum OpenToken {
    Nothing,
    StartTag,
    /// Text that may be held back, or have a CDATA section open.
    Text(Place),
}

impl Markup {
    pub(super) fn new(output: &Output, dialect: Option<Dialect>, namebase: &Namebase) -> Result<Self> {
        let syntax = prolog::syntax(output, dialect)?;
        let mut markup = Self {
            buffer: String::new(),
            indenter: output.indent.unwrap_or(dialect.is_some()).then(Indenter::new),
            characters: Characters::new(output, syntax)?,
            names: NameTable::new(output, dialect, namebase),
            scope: Scope::default(),
            top_level: TopLevel::new(output, syntax, dialect)?,
            open: Vec::new(),
            open_token: OpenToken::Nothing,
            syntax,
            dialect,
            undeclares_prefixes: output.undeclare_prefixes && syntax == Syntax::Xml11,
        };
        if dialect.is_some() && !syntax.is_html() {
            // XHTML is read by parsers of both kinds, and a number needs no declaration in either.
            markup.characters.escaper.quotation_mark = "&#34;";
        }
        if let Some(declaration) = prolog::xml_declaration(output, syntax) {
            markup.buffer = declaration;
            markup.after_markup(false);
        }
        Ok(markup)
    }

    pub(super) fn namebase(&self) -> &Namebase {
        &self.names.namebase
    }

    pub(super) fn role(&mut self, element: NameCode) -> Result<Role> {
        Ok(self.names.entry(element, &mut self.characters.escaper)?.element.role)
    }

    /// About what the open elements take, here and in the indenter.
    pub(super) fn stack_size(&self) -> usize {
        self.open.capacity() * size_of::<Element>()
            + self.scope.heap_size()
            + self.indenter.as_ref().map_or(0, Indenter::stack_size)
    }

    /// Whether the value of an attribute comes out the same if it is written a piece at a time.
    pub(super) fn can_extend_values(&self) -> bool {
        self.dialect.is_none() && self.characters.only_escapes()
    }

    /// Writes an attribute up to its value, which [`Self::extend_value`] writes.
    pub(super) fn open_attribute(&mut self, name: Name) -> Result<()> {
        self.attribute(name, "")?;
        self.buffer.pop();
        Ok(())
    }

    pub(super) fn extend_value(&mut self, piece: &str, is_last: bool) -> Result<()> {
        self.characters.write(&mut self.buffer, piece, Place::Attribute)?;
        self.buffer.extend(is_last.then_some('"'));
        Ok(())
    }

    /// Completes the buffer. Indented output ends in a line break.
    pub(super) fn finish(&mut self) -> Result<()> {
        self.before_markup(false)
    }

    #[inline(always)]
    fn complete(&mut self) -> Result<()> {
        match std::mem::replace(&mut self.open_token, OpenToken::Nothing) {
            OpenToken::Nothing => {}
            OpenToken::StartTag => {
                self.buffer.push('>');
                if self.indenter.is_some() {
                    self.after_markup(self.open.last().is_some_and(|element| element.rules.is_inline));
                }
            }
            OpenToken::Text(place) => self.characters.end(&mut self.buffer, place)?,
        }
        Ok(())
    }

    fn before_markup(&mut self, is_inline: bool) -> Result<()> {
        self.complete()?;
        if let Some(indenter) = &mut self.indenter {
            indenter.before_markup(self.buffer.len(), is_inline);
        }
        Ok(())
    }

    #[inline]
    fn after_markup(&mut self, is_inline: bool) {
        if let Some(indenter) = &mut self.indenter {
            indenter.after_markup(self.buffer.len(), is_inline);
        }
    }

    /// Inside an HTML element, white space next to a comment or a processing instruction could show.
    fn leaves_are_inline(&self) -> bool {
        self.dialect.is_some() && !self.open.is_empty()
    }

    fn write_literal(&mut self, text: &str, literal: Literal) -> Result<()> {
        self.characters.escaper.write(&mut self.buffer, text, Place::Literal(literal))
    }

    #[cold]
    fn start_top_level_element(&mut self, name: Name) -> Result<()> {
        let role = self.role(name.code)?;
        let doctype = self.top_level.element(&self.names.namebase.lexical(name), role)?;
        if let Some(doctype) = doctype {
            self.before_markup(false)?;
            self.write_literal(&doctype, Literal::Doctype)?;
            self.after_markup(false);
        }
        Ok(())
    }

    /// Writes ` name="value"` by the rules of HTML or XHTML.
    fn html_attribute(&mut self, name: Name, value: &str) -> Result<()> {
        let Some((element, outer)) = self.open.split_last() else { return Ok(()) };
        let entry = self.names.write(&mut self.buffer, name, &mut self.characters.escaper)?;
        if element.rules.is_html && entry.attribute.is_boolean && value.eq_ignore_ascii_case(&entry.local) {
            return Ok(());
        }
        let place = match outer.last() {
            Some(parent) if parent.text == SCRIPT => SCRIPT,
            _ if element.rules.is_html && self.syntax.is_html() => Place::HtmlAttribute,
            _ => Place::Attribute,
        };
        if !element.rules.uri_attributes.meets(entry.attribute.as_uri) {
            return self.write_value(value, place);
        }
        self.buffer.push_str("=\"");
        self.characters.write_uri(&mut self.buffer, value, place)?;
        self.buffer.push('"');
        Ok(())
    }

    #[inline]
    fn write_value(&mut self, value: &str, place: Place) -> Result<()> {
        self.buffer.push_str("=\"");
        let start = self.buffer.len();
        self.characters.write(&mut self.buffer, value, place)?;
        self.characters.end(&mut self.buffer, place)?;
        if !self.characters.only_escapes() && self.requote(start) {
            return Ok(());
        }
        self.buffer.push('"');
        Ok(())
    }

    /// Puts the value from `start` on in apostrophes, if a character map has put a quotation mark in it.
    fn requote(&mut self, start: usize) -> bool {
        let value = &self.buffer[start..];
        let is_better = value.contains('"') && !value.contains('\'');
        if is_better {
            self.buffer.replace_range(start - 1..start, "'");
            self.buffer.push('\'');
        }
        is_better
    }

    /// What ends the start tag of an element with no content, unless it takes an end tag.
    #[inline]
    fn empty_tag_end(&self, rules: ElementRules) -> Option<&'static str> {
        match self.dialect {
            None => Some("/>"),
            Some(Dialect { is_xhtml: true, is_5, .. }) => rules.is_void.then_some(if is_5 { "/>" } else { " />" }),
            Some(_) if rules.is_html => rules.is_void.then_some(">"),
            Some(_) => Some("/>"),
        }
    }

    #[inline]
    fn write_text(&mut self, text: &str, place: Place) -> Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        if self.open_token != OpenToken::Text(place) {
            self.complete()?;
        }
        if let Some(indenter) = &mut self.indenter {
            indenter.text(text, place == Place::Text && self.characters.only_escapes());
        }
        if place == Place::Cdata || !self.characters.only_escapes() {
            self.open_token = OpenToken::Text(place);
        }
        self.characters.write(&mut self.buffer, text, place)
    }
}

impl Sink for Markup {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.complete()?;
        if self.open.is_empty() {
            self.start_top_level_element(name)?;
        }
        let start = self.buffer.len();
        self.buffer.push('<');
        let entry = self.names.write(&mut self.buffer, name, &mut self.characters.escaper)?;
        let text = if entry.has_cdata { Place::Cdata } else { Place::Text };
        let mut element = Element { name, rules: entry.element, text };
        if self.dialect.is_some() {
            let parent = self.open.last();
            if element.rules.role == Role::Script || parent.is_some_and(|parent| parent.text == SCRIPT) {
                element.text = SCRIPT;
            }
            // Nothing in the head is shown.
            element.rules.is_inline &= parent.is_none_or(|parent| parent.rules.role != Role::Head);
        }
        if let Some(indenter) = &mut self.indenter {
            indenter.start_element(start, element.rules.is_inline, entry.suppresses_indentation);
        }
        self.open.push(element);
        self.open_token = OpenToken::StartTag;
        Ok(())
    }

    fn namespace(&mut self, binding: Binding) -> Result<()> {
        if self.open_token != OpenToken::StartTag {
            return Err(outside_element("a namespace node"));
        }
        let is_prefixed = binding.prefix != PrefixCode::NONE;
        let is_unwritable = is_prefixed && binding.uri == UriCode::NONE && !self.undeclares_prefixes;
        if is_unwritable || binding == Binding::XML || !self.scope.bind(binding, self.open.len()) {
            return Ok(());
        }
        let (namebase, escaper, out) = (&self.names.namebase, &mut self.characters.escaper, &mut self.buffer);
        out.push_str(if is_prefixed { " xmlns:" } else { " xmlns" });
        escaper.write(out, namebase.prefix(binding.prefix), Place::Literal(Literal::Name))?;
        out.push_str("=\"");
        escaper.write(out, namebase.uri(binding.uri), Place::Attribute)?;
        out.push('"');
        Ok(())
    }

    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        if self.open_token != OpenToken::StartTag {
            return Err(outside_element(&format!("the attribute {}", self.namebase().lexical(name))));
        }
        if let Some(indenter) = &mut self.indenter
            && name.code == NameCode::XML_SPACE
            && preserves(value) == Some(true)
        {
            indenter.keep_content();
        }
        self.buffer.push(' ');
        if self.dialect.is_some() {
            return self.html_attribute(name, value);
        }
        self.names.write(&mut self.buffer, name, &mut self.characters.escaper)?;
        self.write_value(value, Place::Attribute)
    }

    fn end_element(&mut self) -> Result<()> {
        let Some(&Element { name, rules, .. }) = self.open.last() else { return Ok(()) };
        let empty_tag_end = if self.open_token == OpenToken::StartTag { self.empty_tag_end(rules) } else { None };
        if empty_tag_end.is_none() {
            self.complete()?;
        }
        if let Some(indenter) = &mut self.indenter {
            indenter.end_element(self.buffer.len(), rules.is_inline);
        }
        if let Some(end) = empty_tag_end {
            self.buffer.push_str(end);
            self.open_token = OpenToken::Nothing;
        } else {
            self.buffer.push_str("</");
            self.names.write(&mut self.buffer, name, &mut self.characters.escaper)?;
            self.buffer.push('>');
        }
        self.after_markup(rules.is_inline);
        self.scope.leave(self.open.len());
        self.open.pop();
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        let place = match self.open.last() {
            Some(parent) => parent.text,
            None => self.top_level.text(text).map(|()| Place::Text)?,
        };
        self.write_text(text, place)
    }

    fn raw_text(&mut self, text: &str) -> Result<()> {
        self.write_text(text, Place::Raw)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.before_markup(self.leaves_are_inline())?;
        self.buffer.push_str("<!--");
        self.write_literal(text, Literal::Comment)?;
        self.buffer.push_str("-->");
        self.after_markup(self.leaves_are_inline());
        Ok(())
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        if self.syntax.is_html() && data.contains('>') {
            return Err(rule_error(W3cCode::SERE0015, "a processing instruction cannot hold \">\" in HTML"));
        }
        self.before_markup(self.leaves_are_inline())?;
        self.buffer.push_str("<?");
        self.names.write(&mut self.buffer, Name::unprefixed(target), &mut self.characters.escaper)?;
        if !data.is_empty() {
            self.buffer.push(' ');
            self.write_literal(data, Literal::Instruction)?;
        }
        self.buffer.push_str(if self.syntax.is_html() { ">" } else { "?>" });
        self.after_markup(self.leaves_are_inline());
        Ok(())
    }
}
