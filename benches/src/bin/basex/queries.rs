//! The ten queries, on a document in the shape of XMark.

/// What stands for each word in capitals. It is taken from the middle of the document, so any size will do.
pub const SAMPLES: [(&str, &str); 6] = [
    ("ITEM", "let $all := //item return $all[count($all) idiv 2]/@id"),
    ("EMAIL", "let $all := //person return $all[count($all) idiv 2]/emailaddress"),
    ("BUYER", "let $all := //closed_auction return $all[count($all) idiv 2]/buyer/@person"),
    ("COUNTRY", "let $all := //person return $all[count($all) idiv 2]/address/country"),
    (
        "WORD",
        "let $all := //text return sort(subsequence($all, count($all) idiv 2, 9)/tokenize(.), (), string-length#1)[last()]",
    ),
    ("PHRASE", "let $all := //annotation return string-join(tokenize($all[count($all) idiv 2])[position() < 4], ' ')"),
];

pub struct Query {
    pub name: &'static str,
    pub kauri: &'static str,
    pub basex: &'static str,
}

const fn shared(name: &'static str, text: &'static str) -> Query {
    Query { name, kauri: text, basex: text }
}

pub const QUERIES: [Query; 10] = [
    shared("Lookup by attribute", "//item[@id = 'ITEM']/name"),
    shared("Lookup by text", "//person[emailaddress/text() = 'EMAIL']/name"),
    shared("Range of strings", "count(//closed_auction/date[text() >= '2010-03-01' and text() <= '2010-03-07'])"),
    shared("Range of numbers", "count(//person/profile[@income >= 50000 and @income < 50500])"),
    shared("Path of children", "count(/site/regions/*/item[quantity > 8]/description/parlist/listitem)"),
    shared("Path of descendants", "count(//listitem//keyword)"),
    shared(
        "Join from one node",
        "for $sale in //closed_auction[buyer/@person = 'BUYER'] return //item[@id = $sale/itemref/@item]/name",
    ),
    shared(
        "Join from many",
        "sum(for $person in //person[address/country/text() = 'COUNTRY'] \
         return //closed_auction[buyer/@person = $person/@id]/xs:integer(price))",
    ),
    Query {
        name: "Word",
        kauri: "count(//text[words:all(text(), 'WORD')])",
        basex: "count(//text[text() contains text 'WORD'])",
    },
    Query {
        name: "Phrase",
        kauri: "count(//annotation[words:phrase(text(), 'PHRASE')])",
        basex: "count(//annotation[text() contains text 'PHRASE'])",
    },
];
