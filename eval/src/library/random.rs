//! `fn:random-number-generator`: Functions and Operators 3.1, section 4.9.

use std::hash::{DefaultHasher, Hasher};
use std::sync::{Arc, LazyLock};

use fastrand::Rng;

use super::Builtin;
use crate::atomic::{Atomic, AtomicType};
use crate::types::{FunctionType, ItemType, MapType, SequenceType};
use crate::{Context, Function, Item, Map, Result, Sequence, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[builtin!(
    "fn:random-number-generator($seed as xs:anyAtomicType?) as map(xs:string, item())",
    random_number_generator(seed, cx)
)
.optional(1)];

static NEXT: LazyLock<Arc<FunctionType>> = LazyLock::new(|| {
    let generator = MapType { key: AtomicType::String, value: SequenceType::one(ItemType::Any) };
    Arc::new(FunctionType { parameters: Vec::new(), result: SequenceType::one(ItemType::Map(Some(generator.into()))) })
});

static PERMUTE: LazyLock<Arc<FunctionType>> =
    LazyLock::new(|| Arc::new(FunctionType { parameters: vec![SequenceType::ANY], result: SequenceType::ANY }));

/// The seed of a run, for the calls that give none.
struct RunSeed(u64);

impl Default for RunSeed {
    fn default() -> Self {
        Self(fastrand::u64(..))
    }
}

fn random_number_generator(seed: Option<Atomic>, cx: &Context) -> Result<Map> {
    let Some(seed) = seed else { return generator(cx.run().state::<RunSeed>().0, cx) };
    let mut hasher = DefaultHasher::new();
    seed.hash_key(&mut hasher);
    generator(hasher.finish(), cx)
}

fn generator(seed: u64, cx: &Context) -> Result<Map> {
    let mut rng = Rng::with_seed(seed);
    let (number, permutation, successor) = (rng.f64(), rng.u64(..), rng.get_seed());
    let next = move |cx: &Context<'_>, _: &[Sequence<'_>]| Ok(Item::Map(generator(successor, cx)?).into());
    let permute = move |cx: &Context<'_>, arguments: &[Sequence<'_>]| shuffled(&arguments[0], permutation, cx);
    let mut map = Map::new();
    for (key, value) in [
        ("number", Item::from(number)),
        ("next", Function::new(None, NEXT.clone(), next).into()),
        ("permute", Function::new(None, PERMUTE.clone(), permute).into()),
    ] {
        map.put(Atomic::string(key), value.into(), cx.budget())?;
    }
    Ok(map)
}

fn shuffled(items: &Sequence, seed: u64, cx: &Context) -> Result<Sequence<'static>> {
    let mut reservation = cx.budget().reservation("a permutation");
    reservation.ensure(items.len().saturating_mul(size_of::<usize>()))?;
    let mut order: Vec<_> = (0..items.len()).collect();
    Rng::with_seed(seed).shuffle(&mut order);
    cx.collect(|emit| order.into_iter().try_for_each(|index| items.get(index)?.map_or(Ok(()), &mut *emit)))
}
