//! The markup declarations: of element types, attribute lists, entities and notations.

use kauri_runtime::Result;
use kauri_tree::{Declaration, IdRole, UnparsedEntity};

use super::{AttributeType, Content, DECLARATION_OVERHEAD, Reader};
use crate::chars::is_name_char;
use crate::reader::attribute_value::collapse_spaces;
use crate::reader::entity::{Entity, Value};
use crate::reader::input::ExternalId;

impl Reader<'_, '_> {
    /// `elementdecl | AttlistDecl | EntityDecl | NotationDecl`
    pub(super) fn declaration(&mut self) -> Result<()> {
        if self.eat("<!ELEMENT") {
            self.element()?;
        } else if self.eat("<!ATTLIST") {
            self.attribute_list()?;
        } else if self.eat("<!ENTITY") {
            self.entity()?;
        } else if self.eat("<!NOTATION") {
            self.notation()?;
        } else {
            return Err(self.expected("a declaration (<!ELEMENT, <!ATTLIST, <!ENTITY or <!NOTATION)"));
        }
        self.close()
    }

    /// `elementdecl ::= '<!ELEMENT' S Name S ('EMPTY' | 'ANY' | Mixed | children) S? '>'`
    fn element(&mut self) -> Result<()> {
        self.space()?;
        let name = self.name("an element name")?;
        self.space()?;
        let mut content = Content::Other;
        if self.eat("(") {
            self.skip_space()?;
            if self.eat("#PCDATA") {
                self.mixed()?;
            } else {
                self.children()?;
                content = Content::ElementsOnly;
            }
        } else if !self.eat("EMPTY") && !self.eat("ANY") {
            return Err(self.expected("EMPTY, ANY or \"(\""));
        }
        self.keep(name.len() + DECLARATION_OVERHEAD)?;
        self.dtd.elements.entry(name).or_default().content.get_or_insert(content);
        Ok(())
    }

    /// `Mixed ::= '(' S? '#PCDATA' (S? '|' S? Name)* S? ')*' | '(' S? '#PCDATA' S? ')'`, after the keyword.
    fn mixed(&mut self) -> Result<()> {
        self.skip_space()?;
        if self.eat(")") {
            self.eat("*");
            return Ok(());
        }
        while self.eat("|") {
            self.skip_space()?;
            self.name("an element name")?;
            self.skip_space()?;
        }
        self.expect(")*")
    }

    /// `children`, after its first bracket: `cp ::= (Name | choice | seq) ('?' | '*' | '+')?`
    fn children(&mut self) -> Result<()> {
        // The separator of each open group, once it has shown one.
        let mut groups = vec![None];
        loop {
            self.skip_space()?;
            if self.eat("(") {
                groups.push(None);
                continue;
            }
            self.name("an element name or \"(\"")?;
            loop {
                let _ = self.eat("?") || self.eat("*") || self.eat("+");
                let Some(separator) = groups.last_mut() else { return Ok(()) };
                self.skip_space()?;
                if self.eat(")") {
                    groups.pop();
                    continue;
                }
                let next = self.rest().bytes().next().filter(|byte| b",|".contains(byte));
                match (*separator, next) {
                    (None, None) => return Err(self.expected("\",\", \"|\" or \")\"")),
                    (Some(used), _) if next != Some(used) => {
                        return Err(self.expected(&format!("\"{}\" or \")\"", char::from(used))));
                    }
                    _ => *separator = next,
                }
                self.frame.at += 1;
                break;
            }
        }
    }

    /// `AttlistDecl ::= '<!ATTLIST' S Name (S Name S AttType S DefaultDecl)* S? '>'`
    fn attribute_list(&mut self) -> Result<()> {
        self.space()?;
        let element = self.name("an element name")?;
        while self.skip_space()? && !self.rest().starts_with('>') {
            let attribute = self.name("an attribute name or \">\"")?;
            self.space()?;
            let (kind, role) = self.attribute_type()?;
            self.space()?;
            let default = self.attribute_default(kind)?;
            if !self.processes_declarations() {
                continue;
            }
            self.keep(element.len() + attribute.len() + default.as_ref().map_or(0, String::len))?;
            let element_type = self.dtd.elements.entry_ref(&element).or_default();
            if element_type.attributes.try_insert(attribute.clone(), kind).is_ok() {
                let is_namespace = attribute.split(':').next() == Some("xmlns");
                let default = default.filter(|_| is_namespace || !self.options.skips_default_attributes);
                element_type.defaults.extend(default.map(|value| (attribute.clone(), value)));
                let declare = |role| Declaration::IdAttribute { element: element.clone(), attribute, role };
                self.dtd.declarations.extend(role.map(declare));
            }
        }
        Ok(())
    }

    /// `AttType ::= StringType | TokenizedType | 'NOTATION' S '(' names ')' | '(' tokens ')'`
    fn attribute_type(&mut self) -> Result<(AttributeType, Option<IdRole>)> {
        if self.rest().starts_with('(') {
            self.alternatives(Self::name_token)?;
            return Ok((AttributeType::Tokens, None));
        }
        let start = self.frame.at;
        let role = match self.name("an attribute type")?.as_str() {
            "CDATA" => return Ok((AttributeType::Cdata, None)),
            "ID" => Some(IdRole::Id),
            "IDREF" | "IDREFS" => Some(IdRole::Reference),
            "ENTITY" | "ENTITIES" | "NMTOKEN" | "NMTOKENS" => None,
            "NOTATION" => {
                self.space()?;
                self.alternatives(|reader| reader.name("a notation name").map(drop))?;
                None
            }
            other => return Err(self.frame.source().malformed(start, format!("{other} is not an attribute type"))),
        };
        Ok((AttributeType::Tokens, role))
    }

    /// `'(' S? item (S? '|' S? item)* S? ')'`
    fn alternatives(&mut self, item: fn(&mut Self) -> Result<()>) -> Result<()> {
        self.expect("(")?;
        loop {
            self.skip_space()?;
            item(self)?;
            self.skip_space()?;
            if !self.eat("|") {
                return self.expect(")");
            }
        }
    }

    /// `Nmtoken ::= NameChar+`
    fn name_token(&mut self) -> Result<()> {
        self.lex(|cursor| match cursor.take_while(is_name_char) {
            "" => Err(cursor.expected("a name token")),
            _ => Ok(()),
        })
    }

    /// `DefaultDecl ::= '#REQUIRED' | '#IMPLIED' | (('#FIXED' S)? AttValue)`
    fn attribute_default(&mut self, kind: AttributeType) -> Result<Option<String>> {
        if self.eat("#REQUIRED") || self.eat("#IMPLIED") {
            return Ok(None);
        }
        if self.eat("#FIXED") {
            self.space()?;
        }
        if !self.processes_declarations() {
            return self.lex(|cursor| cursor.quoted().map(|_| None));
        }
        let mut value = String::new();
        self.frame.lex(|cursor| self.entities.attribute_value(cursor, &mut value))?;
        Ok(Some(if kind == AttributeType::Tokens { collapse_spaces(&value).unwrap_or(value) } else { value }))
    }

    /// ```text
    /// GEDecl ::= '<!ENTITY' S Name S (EntityValue | ExternalID (S 'NDATA' S Name)?) S? '>'
    /// PEDecl ::= '<!ENTITY' S '%' S Name S (EntityValue | ExternalID) S? '>'
    /// ```
    fn entity(&mut self) -> Result<()> {
        let base = self.frame.window.uri.clone();
        self.space()?;
        let is_parameter = self.eat("%");
        if is_parameter {
            self.space()?;
        }
        let name = self.ncname("an entity name")?;
        self.space()?;
        let mut unparsed = None;
        let value = if self.rest().starts_with(['"', '\'']) {
            Value::Internal(self.entity_value()?)
        } else {
            let id = ExternalId { base, ..self.external_id()? };
            self.keep(id.system.len() + id.public.as_ref().map_or(0, String::len))?;
            if !is_parameter && self.skip_space()? && self.eat("NDATA") {
                self.space()?;
                self.name("a notation name")?;
                unparsed = Some(UnparsedEntity { name: name.clone(), uri: id.uri(), public_id: id.public });
                Value::Unparsed
            } else {
                Value::External(id)
            }
        };
        if self.processes_declarations() {
            self.keep(name.len())?;
            let entity = Entity::new(name, value, self.entities.in_external_markup);
            if is_parameter {
                self.parameters.entry(entity.name.clone()).or_insert(entity);
            } else if self.entities.declare(entity) {
                self.dtd.declarations.extend(unparsed.map(Declaration::UnparsedEntity));
            }
        }
        Ok(())
    }

    /// `NotationDecl ::= '<!NOTATION' S Name S (ExternalID | 'PUBLIC' S PubidLiteral) S? '>'`
    fn notation(&mut self) -> Result<()> {
        self.space()?;
        self.ncname("a notation name")?;
        self.space()?;
        let is_public = self.public_id()?.is_some();
        let has_space = self.skip_space()?;
        if is_public && self.rest().starts_with('>') { Ok(()) } else { self.system_id(has_space).map(drop) }
    }

    /// `ExternalID ::= ('SYSTEM' | 'PUBLIC' S PubidLiteral) S SystemLiteral`
    pub(super) fn external_id(&mut self) -> Result<ExternalId> {
        let public = self.public_id()?;
        let has_space = self.skip_space()?;
        let (system, window) = (self.system_id(has_space)?, &self.frame.window);
        Ok(ExternalId { public, system, base: window.uri.clone(), catalog_folder: window.catalog_folder.clone() })
    }

    fn system_id(&mut self, has_space: bool) -> Result<String> {
        if !has_space {
            return Err(self.expected("a space and a system identifier"));
        }
        self.lex(|cursor| cursor.quoted().map(str::to_owned))
    }

    /// `'SYSTEM' | 'PUBLIC' S PubidLiteral`
    fn public_id(&mut self) -> Result<Option<String>> {
        if self.eat("SYSTEM") {
            return Ok(None);
        } else if !self.eat("PUBLIC") {
            return Err(self.expected("SYSTEM or PUBLIC"));
        }
        self.space()?;
        self.lex(|cursor| {
            let start = cursor.at + 1;
            let id = cursor.quoted()?;
            match id.find(|c: char| !c.is_ascii_alphanumeric() && !" \r\n-'()+,./:=?;!*#@$_%".contains(c)) {
                Some(at) => Err(cursor.source.malformed(start + at, "a public identifier cannot hold this character")),
                None => Ok(Some(id.split_ascii_whitespace().collect::<Vec<_>>().join(" "))),
            }
        })
    }
}
