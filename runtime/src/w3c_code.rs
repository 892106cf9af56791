//! The table of the W3C error codes that Kauri raises.

use std::fmt;

macro_rules! codes {
    ($($(#[$meaning:meta])+ $code:ident,)*) => {
        /// An error code that a W3C specification defines, in the namespace `http://www.w3.org/2005/xqt-errors`.
        ///
        /// The first two letters name the specification: `FO` is Functions and Operators, `SE` Serialization,
        /// `XP` XPath, `XQ` XQuery and `XT` XSLT.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum W3cCode {
            $($(#[$meaning])+ $code,)*
        }

        impl W3cCode {
            /// The local name, such as `XPTY0004`.
            pub const fn as_str(self) -> &'static str {
                match self {
                    $(Self::$code => stringify!($code),)*
                }
            }
        }
    };
}

impl W3cCode {
    /// Whether XSLT defines it.
    pub fn is_xslt(self) -> bool {
        self.as_str().starts_with("XT")
    }
}

impl fmt::Display for W3cCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

codes! {
    /// `fn:apply` got an array whose size is not the function's arity.
    FOAP0001,
    /// Division by zero.
    FOAR0001,
    /// A number is out of range.
    FOAR0002,
    /// An array has no member at that position.
    FOAY0001,
    /// A subarray cannot have a negative length.
    FOAY0002,
    /// A value is too large to cast to a decimal.
    FOCA0001,
    /// Text is not a QName, or a number is not finite where it must be.
    FOCA0002,
    /// A value is too large to cast to an integer.
    FOCA0003,
    /// A duration is multiplied or divided by NaN.
    FOCA0005,
    /// A decimal is written with too many digits.
    FOCA0006,
    /// A code point is not a character of XML.
    FOCH0001,
    /// A collation is unknown.
    FOCH0002,
    /// A Unicode normalization form is unknown.
    FOCH0003,
    /// A collation cannot be used to search within strings.
    FOCH0004,
    /// IDs are sought in a tree that is not a document.
    FODC0001,
    /// A document or a collection cannot be read.
    FODC0002,
    /// The URI of a collection is malformed.
    FODC0004,
    /// The URI of a document is malformed.
    FODC0005,
    /// A string cannot be parsed as XML.
    FODC0006,
    /// A decimal format is unknown.
    FODF1280,
    /// The picture for a number is malformed.
    FODF1310,
    /// A date or a time is out of range.
    FODT0001,
    /// A duration is out of range.
    FODT0002,
    /// A duration is not a possible time zone.
    FODT0003,
    /// `fn:error` was called with no code.
    FOER0000,
    /// The picture or the calendar for a date is malformed.
    FOFD1340,
    /// A picture asks for a component that the date or time lacks.
    FOFD1350,
    /// Text is not JSON.
    FOJS0001,
    /// A key comes twice where duplicates are rejected.
    FOJS0003,
    /// `fn:json-to-xml` is asked to validate.
    FOJS0004,
    /// An option has a value that is not allowed.
    FOJS0005,
    /// A tree is not the XML form of any JSON.
    FOJS0006,
    /// A string that is marked as escaped has a bad escape sequence.
    FOJS0007,
    /// The prefix of a QName value is not bound.
    FONS0004,
    /// There is no base URI to resolve against.
    FONS0005,
    /// There is no XQuery processor to load a module.
    FOQM0006,
    /// A value cannot be cast to the target type.
    FORG0001,
    /// `fn:resolve-uri` got a URI that it cannot use.
    FORG0002,
    /// `fn:zero-or-one` got several items.
    FORG0003,
    /// `fn:one-or-more` got no items.
    FORG0004,
    /// `fn:exactly-one` got no items, or several.
    FORG0005,
    /// A value has no effective boolean value, or does not suit an aggregate.
    FORG0006,
    /// A date and a time to be joined have different time zones.
    FORG0008,
    /// Text is not a date of mail or HTTP headers.
    FORG0010,
    /// The flags of a regular expression are unknown.
    FORX0001,
    /// A regular expression is malformed.
    FORX0002,
    /// A regular expression matches the empty string where it must not.
    FORX0003,
    /// A replacement string is malformed.
    FORX0004,
    /// A function or a map is atomized.
    FOTY0013,
    /// A function, a map or an array is asked for its string value.
    FOTY0014,
    /// `fn:deep-equal` meets a function.
    FOTY0015,
    /// A text resource cannot be read.
    FOUT1170,
    /// A text resource cannot be decoded into characters of XML.
    FOUT1190,
    /// `fn:transform` is asked for a processor that Kauri is not.
    FOXT0001,
    /// `fn:transform` got options or a stylesheet that it cannot use.
    FOXT0002,
    /// An attribute, a namespace node or a function is at the top of a result.
    SENR0001,
    /// A doctype or a standalone declaration is asked for on what is not a well-formed document.
    SEPM0004,
    /// The XML declaration is omitted where other parameters need it.
    SEPM0009,
    /// Prefixes are to be undeclared in XML 1.0.
    SEPM0010,
    /// A serialization parameter has a value that is not allowed.
    SEPM0016,
    /// A parameter document is malformed.
    SEPM0017,
    /// A parameter document maps one character twice.
    SEPM0018,
    /// A parameter document gives one parameter twice, or has the wrong root.
    SEPM0019,
    /// A character is not allowed in the chosen version of XML.
    SERE0006,
    /// The encoding lacks a character, where no reference can stand for it.
    SERE0008,
    /// A character is not allowed in HTML.
    SERE0014,
    /// A processing instruction in HTML holds `>`.
    SERE0015,
    /// A number is not finite, and so is not JSON.
    SERE0020,
    /// An item has no form in JSON.
    SERE0021,
    /// Two keys of a map would be one name in JSON.
    SERE0022,
    /// Several items stand where JSON takes one value.
    SERE0023,
    /// An output encoding is unknown.
    SESU0007,
    /// An output normalization form is unknown.
    SESU0011,
    /// An output version of XML or HTML is unknown.
    SESU0013,
    /// The context item, or another part of the dynamic context, is absent.
    XPDY0002,
    /// `treat as` fails, or `/` is used in a tree that is not a document.
    XPDY0050,
    /// A limit of the implementation is passed.
    XPDY0130,
    /// An expression has a syntax error.
    XPST0003,
    /// A variable or a schema component is not declared.
    XPST0008,
    /// No function has that name and arity.
    XPST0017,
    /// An atomic type is unknown.
    XPST0051,
    /// The target of a cast is an abstract type.
    XPST0080,
    /// A prefix in an expression is not declared.
    XPST0081,
    /// A value has the wrong type.
    XPTY0004,
    /// The last step of a path gives both nodes and other items.
    XPTY0018,
    /// The left side of `/` is not all nodes.
    XPTY0019,
    /// An axis step starts from an item that is not a node.
    XPTY0020,
    /// An untyped value is passed where a QName is needed.
    XPTY0117,
    /// A map constructor has one key twice.
    XQDY0137,
    /// An inline function has two parameters of one name.
    XQST0039,
    /// The target of a cast is unknown.
    XQST0052,
    /// A name is in the namespace that is reserved for `xmlns`.
    XQST0070,
    /// An attribute value template gives a value that is not allowed.
    XTDE0030,
    /// The initial template does not exist.
    XTDE0040,
    /// The initial function does not exist.
    XTDE0041,
    /// Templates are to be applied, but there is no initial selection.
    XTDE0044,
    /// The initial mode does not exist, or cannot be started from.
    XTDE0045,
    /// A required stylesheet parameter is not given.
    XTDE0050,
    /// An attribute or a namespace node comes after a child.
    XTDE0410,
    /// An attribute or a namespace node is added to a document node.
    XTDE0420,
    /// An element binds one prefix to two namespaces.
    XTDE0430,
    /// An element in no namespace is given a default namespace.
    XTDE0440,
    /// A function or a map is added to a tree.
    XTDE0450,
    /// Several rules match in a mode that forbids it.
    XTDE0540,
    /// No rule matches in a mode that forbids it.
    XTDE0555,
    /// There is no current template rule to go on from.
    XTDE0560,
    /// A global variable, a key or an attribute set depends on itself.
    XTDE0640,
    /// A required template parameter is not given.
    XTDE0700,
    /// A computed element name is not a QName.
    XTDE0820,
    /// A computed element name has an undeclared prefix.
    XTDE0830,
    /// A computed element namespace is not allowed.
    XTDE0835,
    /// A computed attribute name is not a QName.
    XTDE0850,
    /// A computed attribute name is `xmlns`.
    XTDE0855,
    /// A computed attribute name has an undeclared prefix.
    XTDE0860,
    /// A computed attribute namespace is not allowed.
    XTDE0865,
    /// The name of a processing instruction is not allowed.
    XTDE0890,
    /// The URI of a namespace node is not allowed.
    XTDE0905,
    /// The prefix of a namespace node is not allowed.
    XTDE0920,
    /// A namespace node separates the prefix `xml` from its namespace.
    XTDE0925,
    /// A namespace node has an empty URI.
    XTDE0930,
    /// `xsl:number` gets a value that is negative or is not a number.
    XTDE0980,
    /// Sort keys cannot be compared.
    XTDE1030,
    /// The collation of a sort key is unknown.
    XTDE1035,
    /// There is no current group.
    XTDE1061,
    /// There is no current grouping key.
    XTDE1071,
    /// The collation of a grouping is unknown.
    XTDE1110,
    /// The regular expression of `xsl:analyze-string` is malformed.
    XTDE1140,
    /// The flags of `xsl:analyze-string` are unknown.
    XTDE1145,
    /// `document()` cannot use a fragment identifier.
    XTDE1160,
    /// `document()` has no base URI for a relative reference.
    XTDE1162,
    /// `key()` names no key.
    XTDE1260,
    /// `key()` has no document to search.
    XTDE1270,
    /// `current()` has no item to give.
    XTDE1360,
    /// `unparsed-entity-uri()` has no document to search.
    XTDE1370,
    /// `unparsed-entity-public-id()` has no document to search.
    XTDE1380,
    /// `system-property()` got a malformed name.
    XTDE1390,
    /// `function-available()` got a malformed name.
    XTDE1400,
    /// An extension function fails.
    XTDE1420,
    /// An extension function that XSLT 1.0 code calls does not exist.
    XTDE1425,
    /// `type-available()` got a malformed name.
    XTDE1428,
    /// `element-available()` got a malformed name.
    XTDE1440,
    /// An unknown instruction has no fallback.
    XTDE1450,
    /// `xsl:result-document` names no output definition.
    XTDE1460,
    /// A result document is made in temporary output state.
    XTDE1480,
    /// Two results have one URI.
    XTDE1490,
    /// One URI is both read and written.
    XTDE1500,
    /// The merge keys of two sources are ordered differently.
    XTDE2210,
    /// An input of a merge is out of order.
    XTDE2220,
    /// An abstract component is invoked.
    XTDE3052,
    /// A required global context item is absent. The W3C's tests have this code, and the text of XSLT 3.0 does not.
    XTDE3086,
    /// The expression of `xsl:evaluate` has a static error.
    XTDE3160,
    /// A name is not that of an accumulator.
    XTDE3340,
    /// An accumulator is read with no context item.
    XTDE3350,
    /// An accumulator is read in a tree that it does not apply to.
    XTDE3362,
    /// A map that a stylesheet constructs has one key twice.
    XTDE3365,
    /// An accumulator depends on itself.
    XTDE3400,
    /// There is no current merge group.
    XTDE3480,
    /// `current-merge-group()` names no merge source.
    XTDE3490,
    /// There is no current merge key.
    XTDE3510,
    /// `xsl:message` ends the run.
    XTMM9000,
    /// `xsl:assert` fails.
    XTMM9001,
    /// An XSLT element is misplaced, lacks an attribute or has the wrong content.
    XTSE0010,
    /// An attribute has a value that is not allowed.
    XTSE0020,
    /// A declaration has a name in a reserved namespace.
    XTSE0080,
    /// An extension is in a reserved namespace.
    XTSE0085,
    /// An XSLT element has an unknown attribute.
    XTSE0090,
    /// A version is not a number.
    XTSE0110,
    /// Text stands among the declarations.
    XTSE0120,
    /// None of the default collations is known.
    XTSE0125,
    /// An element in no namespace stands among the declarations.
    XTSE0130,
    /// A simplified stylesheet lacks `xsl:version`.
    XTSE0150,
    /// A stylesheet module cannot be read.
    XTSE0165,
    /// `xsl:include` is not at the top level.
    XTSE0170,
    /// A module includes itself.
    XTSE0180,
    /// `xsl:import` is not at the top level.
    XTSE0190,
    /// A module imports itself.
    XTSE0210,
    /// An element that must be empty has content.
    XTSE0260,
    /// Modules disagree on `input-type-annotations`.
    XTSE0265,
    /// White space is both stripped and preserved for one name test.
    XTSE0270,
    /// A name in a stylesheet has an undeclared prefix.
    XTSE0280,
    /// A pattern has a syntax error.
    XTSE0340,
    /// A value template has a `{` that is never closed.
    XTSE0350,
    /// A value template has a lone `}`.
    XTSE0370,
    /// A template has neither pattern nor name, or has attributes that need one that it lacks.
    XTSE0500,
    /// A priority is not a decimal.
    XTSE0530,
    /// Declarations of one mode conflict.
    XTSE0545,
    /// A template's list of modes is malformed.
    XTSE0550,
    /// Two parameters have one name.
    XTSE0580,
    /// A variable or a parameter has both `select` and content.
    XTSE0620,
    /// Two global variables have one name.
    XTSE0630,
    /// `xsl:call-template` names no template.
    XTSE0650,
    /// Two templates have one name.
    XTSE0660,
    /// Two `xsl:with-param` elements have one name.
    XTSE0670,
    /// `xsl:call-template` passes a parameter that the template lacks.
    XTSE0680,
    /// `xsl:call-template` omits a required parameter.
    XTSE0690,
    /// An attribute set is unknown.
    XTSE0710,
    /// An attribute set uses itself. The code is that of XSLT 2.0.
    XTSE0720,
    /// A streamable attribute set uses one that is not.
    XTSE0730,
    /// A function's name is in no namespace.
    XTSE0740,
    /// A function's parameter has a default.
    XTSE0760,
    /// Two functions have one name and arity.
    XTSE0770,
    /// A literal result element has an unknown attribute in the XSLT namespace.
    XTSE0805,
    /// An excluded prefix is not declared.
    XTSE0808,
    /// `#default` is excluded where there is no default namespace.
    XTSE0809,
    /// Namespace aliases conflict.
    XTSE0810,
    /// A namespace alias has an undeclared prefix.
    XTSE0812,
    /// `xsl:attribute` has both `select` and content.
    XTSE0840,
    /// `xsl:value-of` has both `select` and content.
    XTSE0870,
    /// `xsl:processing-instruction` has both `select` and content.
    XTSE0880,
    /// `xsl:namespace` has both `select` and content, or neither.
    XTSE0910,
    /// `xsl:comment` has both `select` and content.
    XTSE0940,
    /// `xsl:number` has both a value and attributes for counting nodes.
    XTSE0975,
    /// `xsl:sort` has both `select` and content.
    XTSE1015,
    /// A sort key other than the first has `stable`.
    XTSE1017,
    /// `xsl:perform-sort` has both `select` and content.
    XTSE1040,
    /// A pattern calls `current-group()`.
    XTSE1060,
    /// A pattern calls `current-grouping-key()`.
    XTSE1070,
    /// `xsl:for-each-group` has no way to group, or several.
    XTSE1080,
    /// A grouping by pattern has `collation` or `composite`.
    XTSE1090,
    /// `xsl:analyze-string` has no body for either kind of substring.
    XTSE1130,
    /// `xsl:key` has both `use` and content, or neither.
    XTSE1205,
    /// The collation of a key is unknown.
    XTSE1210,
    /// Declarations of one key disagree on the collation.
    XTSE1220,
    /// Declarations of one key disagree on `composite`.
    XTSE1222,
    /// Declarations of one decimal format conflict.
    XTSE1290,
    /// `zero-digit` is not a zero.
    XTSE1295,
    /// A decimal format gives one character two meanings.
    XTSE1300,
    /// An extension prefix is not declared.
    XTSE1430,
    /// An instruction has both `type` and `validation`.
    XTSE1505,
    /// Declarations of one output definition conflict.
    XTSE1560,
    /// An output method is unknown.
    XTSE1570,
    /// Two character maps have one name.
    XTSE1580,
    /// A character map is unknown.
    XTSE1590,
    /// A character map uses itself.
    XTSE1600,
    /// A schema is imported, which needs a schema-aware processor.
    XTSE1650,
    /// Validation is asked for, which needs a schema-aware processor.
    XTSE1660,
    /// Merge sources have different numbers of keys.
    XTSE2200,
    /// A package cannot be found.
    XTSE3000,
    /// A package uses itself.
    XTSE3005,
    /// An imported module has `xsl:use-package`.
    XTSE3008,
    /// `xsl:expose` conflicts with a component's own visibility.
    XTSE3010,
    /// `xsl:expose` names no component.
    XTSE3020,
    /// `xsl:expose` of every kind of component has a name that is not a wildcard.
    XTSE3022,
    /// `xsl:expose` would make a component abstract.
    XTSE3025,
    /// `xsl:accept` names no component.
    XTSE3030,
    /// `xsl:accept` of every kind of component has a name that is not a wildcard.
    XTSE3032,
    /// `xsl:accept` conflicts with the visibility that a component is offered with.
    XTSE3040,
    /// Two accepted components have one name.
    XTSE3050,
    /// A component is both accepted by name and overridden.
    XTSE3051,
    /// An overriding component has the name of another declaration.
    XTSE3055,
    /// There is no component to override.
    XTSE3058,
    /// A component cannot be overridden, because of its visibility.
    XTSE3060,
    /// An overriding component has a different signature.
    XTSE3070,
    /// `xsl:original` refers to an abstract component.
    XTSE3075,
    /// The top-level package has an abstract component.
    XTSE3080,
    /// A mode is not declared, in a package that must declare all.
    XTSE3085,
    /// Declarations of the global context item conflict.
    XTSE3087,
    /// `xsl:context-item` gives a type to an absent item.
    XTSE3088,
    /// `xsl:global-context-item` gives a type to an absent item.
    XTSE3089,
    /// `xsl:break` or `xsl:next-iteration` is not in tail position.
    XTSE3120,
    /// `xsl:break` or `xsl:on-completion` has both `select` and content.
    XTSE3125,
    /// `xsl:next-iteration` sets a parameter that the loop lacks.
    XTSE3130,
    /// `xsl:try` has both `select` and content.
    XTSE3140,
    /// `xsl:catch` has both `select` and content.
    XTSE3150,
    /// A function with no parameters declares how it streams.
    XTSE3155,
    /// `xsl:sequence` has both `select` and content.
    XTSE3185,
    /// Two merge sources have one name.
    XTSE3190,
    /// A merge source has attributes that exclude each other.
    XTSE3195,
    /// `xsl:merge-key` has both `select` and content.
    XTSE3200,
    /// `xsl:map-entry` has both `select` and content.
    XTSE3280,
    /// A list of accumulators is malformed, or names an unknown one.
    XTSE3300,
    /// Two accumulators have one name.
    XTSE3350,
    /// An overriding template rule is not in a named mode.
    XTSE3440,
    /// Two static variables of one name disagree.
    XTSE3450,
    /// An overriding template rule has `xsl:apply-imports`.
    XTSE3460,
    /// A pattern calls `current-merge-group()`.
    XTSE3470,
    /// A pattern calls `current-merge-key()`.
    XTSE3500,
    /// A parameter of `xsl:iterate` has no usable default.
    XTSE3520,
    /// A template's result has the wrong type.
    XTTE0505,
    /// Templates are applied to the children of an item that is not a node.
    XTTE0510,
    /// A variable's value has the wrong type.
    XTTE0570,
    /// A supplied parameter or context item has the wrong type.
    XTTE0590,
    /// A parameter's default has the wrong type. The code is that of XSLT 2.0.
    XTTE0600,
    /// A function's result has the wrong type.
    XTTE0780,
    /// `xsl:copy` has no context item.
    XTTE0945,
    /// `xsl:number` has no context node.
    XTTE0990,
    /// `xsl:number` selects something other than one node.
    XTTE1000,
    /// A sort key has several values.
    XTTE1020,
    /// `group-adjacent` gives no value, or several.
    XTTE1100,
    /// Merge keys cannot be compared.
    XTTE2230,
    /// A template that requires a context item has none.
    XTTE3090,
    /// A mode that requires typed nodes gets an untyped one.
    XTTE3100,
    /// The parameters of `xsl:evaluate` are not a map with QNames for keys.
    XTTE3165,
    /// The namespace context of `xsl:evaluate` is not one node.
    XTTE3170,
    /// `xsl:copy` selects several items.
    XTTE3180,
    /// The context item of `xsl:evaluate` is several items.
    XTTE3210,
    /// An accumulator is read at an item that cannot have its value.
    XTTE3360,
    /// The content of `xsl:map` is not all maps.
    XTTE3375,
}
