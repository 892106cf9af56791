//! Every element of XSLT 3.0: where it may stand, its attributes and its content.

/// Where an element may stand, other than where a content model names it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Declaration,
    Instruction,
    Both,
    Nested,
}

/// One row of the table.
struct Row {
    name: &'static str,
    place: Place,
    attributes: &'static str,
    content: &'static str,
}

macro_rules! elements {
    ($($kind:ident $name:literal $place:ident $attributes:literal $content:literal;)*) => {
        /// An element of XSLT 3.0.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Kind { $($kind),* }

        const TABLE: &[(Kind, Row)] = &[
            $((Kind::$kind, Row { name: $name, place: Place::$place, attributes: $attributes, content: $content })),*
        ];
    };
}

// An attribute with `!` is required. Content is a list of choices, each with an occurrence indicator, in which
// `#body` is text, an instruction or a literal result element.
elements! {
    Accept "accept" Nested "component! names! visibility!" "";
    Accumulator "accumulator" Declaration "name! initial-value! as streamable" "accumulator-rule+";
    AccumulatorRule "accumulator-rule" Nested "match! phase select" "#body*";
    AnalyzeString "analyze-string" Instruction "select! regex! flags"
        "matching-substring? non-matching-substring? fallback*";
    ApplyImports "apply-imports" Instruction "" "with-param*";
    ApplyTemplates "apply-templates" Instruction "select mode" "sort|with-param*";
    Assert "assert" Instruction "test! select error-code" "#body*";
    Attribute "attribute" Instruction "name! namespace select separator type validation" "#body*";
    AttributeSet "attribute-set" Declaration "name! use-attribute-sets visibility streamable" "attribute*";
    Break "break" Instruction "select" "#body*";
    CallTemplate "call-template" Instruction "name!" "with-param*";
    Catch "catch" Nested "errors select" "#body*";
    CharacterMap "character-map" Declaration "name! use-character-maps" "output-character*";
    Choose "choose" Instruction "" "when+ otherwise?";
    Comment "comment" Instruction "select" "#body*";
    ContextItem "context-item" Nested "as use" "";
    Copy "copy" Instruction "select copy-namespaces inherit-namespaces use-attribute-sets type validation" "#body*";
    CopyOf "copy-of" Instruction "select! copy-accumulators copy-namespaces type validation" "";
    DecimalFormat "decimal-format" Declaration "name decimal-separator grouping-separator infinity minus-sign \
        exponent-separator NaN percent per-mille zero-digit digit pattern-separator" "";
    Document "document" Instruction "validation type" "#body*";
    Element "element" Instruction "name! namespace inherit-namespaces use-attribute-sets type validation" "#body*";
    Evaluate "evaluate" Instruction "xpath! as base-uri with-params context-item namespace-context schema-aware"
        "with-param|fallback*";
    Expose "expose" Nested "component! names! visibility!" "";
    Fallback "fallback" Instruction "" "#body*";
    ForEach "for-each" Instruction "select!" "sort* #body*";
    ForEachGroup "for-each-group" Instruction
        "select! group-by group-adjacent group-starting-with group-ending-with composite collation" "sort* #body*";
    Fork "fork" Instruction "" "fallback|sequence|for-each-group*";
    Function "function" Declaration
        "name! as visibility streamability override-extension-function override new-each-time cache" "param* #body*";
    GlobalContextItem "global-context-item" Declaration "as use" "";
    If "if" Instruction "test!" "#body*";
    Import "import" Declaration "href!" "";
    ImportSchema "import-schema" Declaration "namespace schema-location" "#body?";
    Include "include" Declaration "href!" "";
    Iterate "iterate" Instruction "select!" "param* on-completion? #body*";
    Key "key" Declaration "name! match! use composite collation" "#body*";
    Map "map" Instruction "" "#body*";
    MapEntry "map-entry" Instruction "key! select" "#body*";
    MatchingSubstring "matching-substring" Nested "" "#body*";
    Merge "merge" Instruction "" "merge-source+ merge-action fallback*";
    MergeAction "merge-action" Nested "" "#body*";
    MergeKey "merge-key" Nested "select lang order collation case-order data-type" "#body*";
    MergeSource "merge-source" Nested
        "name for-each-item for-each-source select! streamable use-accumulators sort-before-merge validation type"
        "merge-key+";
    Message "message" Instruction "select terminate error-code" "#body*";
    Mode "mode" Declaration "name streamable use-accumulators on-no-match on-multiple-match warning-on-no-match \
        warning-on-multiple-match typed visibility" "";
    Namespace "namespace" Instruction "name! select" "#body*";
    NamespaceAlias "namespace-alias" Declaration "stylesheet-prefix! result-prefix!" "";
    NextIteration "next-iteration" Instruction "" "with-param*";
    NextMatch "next-match" Instruction "" "with-param|fallback*";
    NonMatchingSubstring "non-matching-substring" Nested "" "#body*";
    Number "number" Instruction
        "value select level count from format lang letter-value ordinal start-at grouping-separator grouping-size" "";
    OnCompletion "on-completion" Nested "select" "#body*";
    OnEmpty "on-empty" Instruction "select" "#body*";
    OnNonEmpty "on-non-empty" Instruction "select" "#body*";
    Otherwise "otherwise" Nested "" "#body*";
    Output "output" Declaration "name method allow-duplicate-names build-tree byte-order-mark \
        cdata-section-elements doctype-public doctype-system encoding escape-uri-attributes html-version \
        include-content-type indent item-separator json-node-output-method media-type normalization-form \
        omit-xml-declaration parameter-document standalone suppress-indentation undeclare-prefixes \
        use-character-maps version" "";
    OutputCharacter "output-character" Nested "character! string!" "";
    Override "override" Nested "" "template|function|variable|param|attribute-set*";
    Package "package" Nested "id name package-version version! input-type-annotations declared-modes"
        "expose|#declaration*";
    Param "param" Declaration "name! select as required tunnel static" "#body*";
    PerformSort "perform-sort" Instruction "select" "sort+ #body*";
    PreserveSpace "preserve-space" Declaration "elements!" "";
    ProcessingInstruction "processing-instruction" Instruction "name! select" "#body*";
    ResultDocument "result-document" Instruction "format href validation type method allow-duplicate-names build-tree \
        byte-order-mark cdata-section-elements doctype-public doctype-system encoding escape-uri-attributes \
        html-version include-content-type indent item-separator json-node-output-method media-type \
        normalization-form omit-xml-declaration parameter-document standalone suppress-indentation \
        undeclare-prefixes use-character-maps output-version" "#body*";
    Sequence "sequence" Instruction "select" "#body*";
    Sort "sort" Nested "select lang order collation stable case-order data-type" "#body*";
    SourceDocument "source-document" Instruction "href! streamable use-accumulators validation type" "#body*";
    StripSpace "strip-space" Declaration "elements!" "";
    Stylesheet "stylesheet" Nested "id version! input-type-annotations" "#declaration*";
    Template "template" Declaration "match name priority mode as visibility" "context-item? param* #body*";
    Text "text" Instruction "disable-output-escaping" "#text?";
    Transform "transform" Nested "id version! input-type-annotations" "#declaration*";
    Try "try" Instruction "select rollback-output" "#body* catch catch|fallback*";
    UsePackage "use-package" Declaration "name! package-version" "accept|override*";
    ValueOf "value-of" Instruction "select separator disable-output-escaping" "#body*";
    Variable "variable" Both "name! select as static visibility" "#body*";
    When "when" Nested "test!" "#body*";
    WherePopulated "where-populated" Instruction "" "#body*";
    WithParam "with-param" Nested "name! select as tunnel" "#body*";
}

/// The attributes that any XSLT element may have, and any other element may have in the XSLT namespace.
const STANDARD_ATTRIBUTES: &str = "default-collation default-mode default-validation \
    exclude-result-prefixes expand-text extension-element-prefixes use-when version xpath-default-namespace";

/// The further attributes that a literal result element may have in the XSLT namespace.
pub(super) const LITERAL_ATTRIBUTES: &str = "inherit-namespaces type use-attribute-sets validation";

/// Whether any XSLT element may have this attribute.
pub(super) fn is_standard_attribute(keyword: &str) -> bool {
    attribute_rules(STANDARD_ATTRIBUTES).any(|rule| rule.name == keyword)
}

impl Kind {
    /// The element with this local name.
    pub fn named(local: &str) -> Option<Self> {
        TABLE.iter().map(|&(kind, _)| kind).find(|kind| kind.name() == local)
    }

    /// The local name.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    pub fn is_declaration(self) -> bool {
        matches!(self.row().place, Place::Declaration | Place::Both)
    }

    pub fn is_instruction(self) -> bool {
        matches!(self.row().place, Place::Instruction | Place::Both)
    }

    /// Whether it is the outermost element of a module.
    pub fn is_module(self) -> bool {
        matches!(self, Self::Stylesheet | Self::Transform | Self::Package)
    }

    /// Whether it may have text children.
    pub fn takes_text(self) -> bool {
        self.content().any(|particle| particle.allows("#body") || particle.allows("#text"))
    }

    /// Its own attributes, in the notation that [`attribute_rules`] reads.
    pub(super) fn attributes(self) -> &'static str {
        self.row().attributes
    }

    /// Its content model.
    pub fn content(self) -> impl Iterator<Item = Particle> {
        self.row().content.split_ascii_whitespace().map(|text| Particle {
            choices: text.trim_end_matches(['?', '*', '+']),
            is_required: !text.ends_with(['?', '*']),
            repeats: text.ends_with(['*', '+']),
        })
    }

    fn row(self) -> &'static Row {
        &TABLE[self as usize].1
    }
}

/// What the table says of one attribute.
pub(super) struct AttributeRule {
    pub name: &'static str,
    pub is_required: bool,
}

/// Reads a list of attributes.
pub(super) fn attribute_rules(list: &'static str) -> impl Iterator<Item = AttributeRule> {
    list.split_ascii_whitespace()
        .map(|text| AttributeRule { name: text.trim_end_matches('!'), is_required: text.ends_with('!') })
}

/// One term of a content model.
pub(crate) struct Particle {
    pub choices: &'static str,
    pub is_required: bool,
    pub repeats: bool,
}

impl Particle {
    pub fn allows(&self, choice: &str) -> bool {
        self.choices.split('|').any(|own| own == choice)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn content_models_name_only_known_elements() {
        for choice in TABLE.iter().flat_map(|(kind, _)| kind.content()).flat_map(|it| it.choices.split('|')) {
            assert!(["#body", "#text", "#declaration"].contains(&choice) || Kind::named(choice).is_some(), "{choice}");
        }
    }
}
