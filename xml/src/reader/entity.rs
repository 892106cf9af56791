//! Declared entities: finding the one that a reference names, and the limits on expanding them.

use std::cell::Cell;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use kauri_runtime::{Error, ErrorKind, Result, interrupt};

use super::input::{ExternalId, Flaw, Input, Role, Source};
use super::{ReadOptions, html_entities};

/// What a reference counts for beyond its text, so that empty entities cannot be multiplied for free.
pub const REFERENCE_COST: u64 = 16;
/// What opening a file again counts for.
pub const REOPENING_COST: u64 = 4096;
/// How many names of undeclared entities are warned of.
const MOST_WARNINGS: usize = 100;

pub struct Entity {
    pub name: String,
    pub value: Value,
    /// Whether the declaration is in the external subset or a parameter entity, where a standalone document cannot
    /// look.
    is_external_markup: bool,
    is_open: Cell<bool>,
}

pub enum Value {
    Internal(String),
    External(ExternalId),
    Unparsed,
}

impl Entity {
    pub fn new(name: String, value: Value, is_external_markup: bool) -> Rc<Self> {
        Rc::new(Self { name, value, is_external_markup, is_open: Cell::new(false) })
    }
}

/// Whether a file's bytes are new input, or come again because of a reference.
#[derive(Clone, Copy)]
pub enum Reading {
    First,
    Repeated,
}

/// The general entities of a document, and the count of the bytes that all expansion adds to it.
pub struct Entities<'a> {
    pub options: &'a ReadOptions,
    general: HashMap<String, Rc<Entity>>,
    pub is_standalone: bool,
    pub is_version_1_1: bool,
    /// Whether the DTD has an external subset or uses parameter entities. An undeclared entity is then only invalid.
    pub has_external_markup: bool,
    /// Whether the declaration being read is in the external subset or a parameter entity.
    pub in_external_markup: bool,
    /// Why a part of the DTD was passed over, if one was.
    pub unread: Option<Error>,
    /// Whether the entities of HTML stand in for a part of the DTD that was not read.
    pub has_html_entities: bool,
    warned: HashSet<String>,
    opened: HashSet<Option<Rc<str>>>,
    /// The most that the attribute values of one tag may expand to. They are reserved for only once they are whole.
    pub value_limit: usize,
    depth: usize,
    input_bytes: u64,
    expanded_bytes: u64,
}

impl<'a> Entities<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        let share_of_budget = options.budget.as_ref().map_or(usize::MAX, |budget| budget.limit() / 4);
        Self {
            options,
            general: HashMap::new(),
            is_standalone: false,
            is_version_1_1: false,
            has_external_markup: false,
            in_external_markup: false,
            unread: None,
            has_html_entities: false,
            warned: HashSet::new(),
            opened: HashSet::new(),
            value_limit: options.limits.markup_bytes.min(share_of_budget),
            depth: 0,
            input_bytes: 0,
            expanded_bytes: 0,
        }
    }

    /// Adds a general entity, and says whether it is the first of its name, which is the one that counts.
    pub fn declare(&mut self, entity: Rc<Entity>) -> bool {
        self.general.try_insert(entity.name.clone(), entity).is_ok()
    }

    /// Forgets the declared entities, before the DTD of another record is read.
    pub fn forget_declarations(&mut self) {
        self.general.clear();
        self.unread = None;
        self.has_html_entities = false;
    }

    /// The entity that is referred to at `at`, or none if the reference is to be passed over.
    pub fn find(&mut self, name: &str, source: &Source<'_>, at: usize) -> Result<Option<Rc<Entity>>> {
        let must_be_inside = self.is_standalone && !self.in_external_markup;
        let Some(entity) = self.general.get(name) else { return self.undeclared(name, must_be_inside, source, at) };
        if entity.is_external_markup && must_be_inside {
            let cause = format!("the document says it is standalone, but &{name}; is declared outside it");
            source.repair(Flaw::Declaration, at, cause)?;
        }
        if entity.is_open.get() {
            source.repair(Flaw::MisusedEntity, at, format_args!("the entity \"{name}\" refers to itself"))?;
            return Ok(None);
        }
        Ok(Some(entity.clone()))
    }

    /// What stands in for the entity `name`, which was not declared in what has been read.
    #[cold]
    fn undeclared(
        &mut self,
        name: &str,
        must_be_inside: bool,
        source: &Source<'_>,
        at: usize,
    ) -> Result<Option<Rc<Entity>>> {
        let with_text = |text: String| Entity::new(name.to_owned(), Value::Internal(text), false);
        let as_written = || with_text(format!("&amp;{name};"));
        let as_in_html = || html_entities::replacement_text(name).map(|text| with_text(text.to_owned()));
        if self.has_html_entities
            && let Some(entity) = as_in_html()
        {
            self.declare(entity.clone());
            return Ok(Some(entity));
        }
        let not_declared = || source.malformed(at, format!("the entity &{name}; is not declared"));
        let is_unread = self.unread.is_some() || (self.options.skips_external_dtd && self.has_external_markup);
        if is_unread && self.options.recover {
            let (flaw, entity) =
                as_in_html().map_or_else(|| (Flaw::UnknownEntity, as_written()), |entity| (Flaw::HtmlEntity, entity));
            return source.repair_or(flaw, at, not_declared).map(|()| Some(entity));
        }
        match &self.unread {
            Some(why) if !self.options.lenient => {
                let cause =
                    format!("the entity &{name}; is not declared in what was read of the DTD ({})", why.message());
                let error = source.malformed(at, cause).attach(why.attached().clone());
                Err(source.window.hint_at_repair(error, Flaw::UnknownEntity))
            }
            _ if must_be_inside || !self.has_external_markup => {
                source.repair_or(Flaw::Ampersand, at, not_declared).map(|()| Some(as_written()))
            }
            _ => {
                self.warn_undeclared(format!("&{name};"), source, at);
                Ok(None)
            }
        }
    }

    /// Warns, once for each entity, that a reference is passed over.
    pub fn warn_undeclared(&mut self, reference: String, source: &Source<'_>, at: usize) {
        self.warn_once(format!("the entity {reference} is not declared, and is left out"), |cause| {
            source.malformed(at, cause)
        });
    }

    /// Warns of `cause`, unless that has been done.
    pub fn warn_once(&mut self, cause: String, warning: impl FnOnce(&str) -> Error) {
        if self.warned.len() < MOST_WARNINGS && !self.warned.contains(&cause) {
            self.options.warn(&warning(&cause));
            self.warned.insert(cause);
        }
    }

    /// Starts to expand `entity`, which is referred to at `at`.
    pub fn enter(&mut self, entity: &Entity, source: &Source<'_>, at: usize) -> Result<()> {
        if entity.is_open.replace(true) {
            return Err(source.malformed(at, format!("the entity \"{}\" refers to itself", entity.name)));
        }
        self.depth += 1;
        let limit = self.options.limits.entity_depth;
        if self.depth > limit {
            return Err(source.error(ErrorKind::Limit, at, format!("entities nest deeper than the limit of {limit}")));
        }
        self.charge(if let Value::Internal(text) = &entity.value { text.len() } else { 0 }, source, at)
    }

    pub fn leave(&mut self, entity: &Entity) {
        entity.is_open.set(false);
        self.depth -= 1;
    }

    /// Counts bytes that the DTD adds to the document at `at`.
    pub fn charge(&mut self, bytes: usize, source: &Source<'_>, at: usize) -> Result<()> {
        self.expanded_bytes += bytes as u64 + REFERENCE_COST;
        interrupt::check()?;
        let checked = self.options.check_expansion("entities and defaults", self.expanded_bytes, self.input_bytes);
        checked.map_err(|error| source.report(at, error))
    }

    /// Counts what `input` has read since the last call.
    pub fn count(&mut self, input: &mut Input<'_>, reading: Reading) {
        match reading {
            Reading::First => self.input_bytes += input.take_count(),
            Reading::Repeated => self.expanded_bytes += input.take_count(),
        }
    }

    /// Reads the text declaration of an external entity.
    pub fn start_file(&mut self, input: &mut Input<'_>) -> Result<Reading> {
        if self.is_version_1_1 {
            input.declare_version_1_1();
        }
        if input.start(Role::Entity)?.is_version_1_1 && !self.is_version_1_1 {
            return Err(input.window.source().malformed(0, "an XML 1.0 document cannot use an XML 1.1 entity"));
        }
        if self.opened.insert(input.window.uri.clone()) {
            return Ok(Reading::First);
        }
        self.expanded_bytes += REOPENING_COST;
        Ok(Reading::Repeated)
    }
}
