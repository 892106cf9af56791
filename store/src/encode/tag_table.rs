//! The tags of a document as a table that stands alone: each name is written out where it first occurs.

use hashbrown::HashMap;
use kauri_runtime::spill::List;
use kauri_runtime::{Budget, Charge, Result};
use kauri_tree::{Binding, Bindings, Label, LocalCode, Name, Namebase, NodeKind, PrefixCode, UriCode};

use crate::file::{Decoder, Encoder, Input, Output};
use crate::layout::Tags;

/// How many strings are remembered so that they are written once. Past that, one may be written more than once.
const REMEMBERED: usize = 50_000;

/// Writes tags that have codes of `names`.
pub(crate) fn encode(tags: &Tags, names: &Namebase, budget: &Budget, out: &mut Encoder<impl Output>) -> Result<()> {
    let (mut numbers, mut written, mut charge) = (HashMap::new(), 0, Charge::new(budget));
    let mut name = |out: &mut Encoder<_>, code: u32| {
        if let Some(&number) = numbers.get(&code) {
            out.number(number);
            return Ok(());
        }
        if numbers.len() == REMEMBERED {
            numbers.clear();
        }
        written += 1;
        numbers.insert(code, written);
        out.number(0);
        out.str(names.string(code));
        charge.ensure(numbers.allocation_size())
    };
    out.number(tags.all().len() as u64);
    for tag in tags.all().iter() {
        let (label, declared) = (tag.label, tags.declared_by(tag));
        let (uri, local) = names.parts(label.name.code);
        out.u8(label.kind as u8);
        [label.name.prefix.0, uri.0, local.0].into_iter().try_for_each(|code| name(out, code))?;
        out.number(declared.len() as u64);
        declared.iter().flat_map(|binding| [binding.prefix.0, binding.uri.0]).try_for_each(|code| name(out, code))?;
    }
    Ok(())
}

/// Reads tags, and interns their names in `names`.
pub(crate) fn decode<I: Input>(input: &mut Decoder<I>, names: &Namebase, charge: &mut Charge) -> Option<Tags> {
    let (mut tags, budget) = (Tags::default(), charge.budget().clone());
    let (mut written, mut own_charge) = (List::<u32>::default(), Charge::new(&budget));
    let mut code = |input: &mut Decoder<I>| match usize::try_from(input.number()?).ok()? {
        0 => {
            let code = names.intern_string(input.str()?);
            let pushed = written.push(&[code], &budget).and_then(|_| own_charge.ensure(written.heap_size()));
            input.0.attempt(pushed.and(names.settle())).map(|()| code)
        }
        number => (number <= written.len()).then(|| written[number - 1]),
    };
    input.list::<_, ()>(|input| {
        let (kind, prefix) = (*NodeKind::ALL.get(usize::from(input.u8()?))?, PrefixCode(code(input)?));
        let name = Name { code: names.combine(UriCode(code(input)?), LocalCode(code(input)?)), prefix };
        let declared = (0..input.number()?).map(|count| {
            input.0.attempt(charge.ensure(tags.heap_size() + count as usize * 2 * size_of::<Binding>()))?;
            Some(Binding { prefix: PrefixCode(code(input)?), uri: UriCode(code(input)?) })
        });
        let declared: Bindings = declared.collect::<Option<_>>()?;
        let pushed = tags.push(Label { kind, name }, &declared, &budget);
        input.0.attempt(pushed.and(names.settle()).and(charge.ensure(tags.heap_size())))
    })?;
    Some(tags)
}
