//! Byte keys and hashes agree with the comparisons that they stand for.

use std::hash::{DefaultHasher, Hasher};

use kauri_eval::atomic::{Atomic, AtomicType, Comparer, DateTime, Decimal, Duration, Timezone, parse_double};
use kauri_eval::collation::Collation;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::calculator::{COMPARER, evaluate};

/// Values of every primitive type, some of them equal.
pub fn samples() -> Vec<Atomic<'static>> {
    let expressions = "'a' untypedAtomic('2') anyURI('a') '' boolean(0) boolean(1) 0 byte(2) -2.5 2.0 0.1 -0e0 2e0
        float(2) float('NaN') double('NaN') double('-INF') 100000000000000000000 1e20 100000000000000000001
        duration('P1D') dayTimeDuration('P1D') dayTimeDuration('PT0S') yearMonthDuration('P0M') yearMonthDuration('-P1Y')
        dateTime('2000-01-01T00:00:00') dateTimeStamp('2000-01-01T01:00:00+01:00') date('2000-01-01') time('10:00:00')
        gYear('2000') gYearMonth('2000-01') gMonthDay('--01-01') gMonth('--01') gDay('---01')
        hexBinary('') hexBinary('00') hexBinary('0100') base64Binary('AA==') QName('a') QName('p:a')";
    expressions.split_whitespace().map(|expression| evaluate(expression).unwrap()).collect()
}

fn sort_key(comparer: Comparer, value: &Atomic) -> Option<Vec<u8>> {
    let mut key = Vec::new();
    comparer.write_sort_key(value, &mut key).ok().map(|()| key)
}

fn assert_prefix_free(one: &[u8], other: &[u8]) {
    assert!(one == other || !one.starts_with(other) && !other.starts_with(one), "{one:?} {other:?}");
}

fn assert_keys_agree(comparer: Comparer, left: &Atomic, right: &Atomic) {
    match (sort_key(comparer, left).zip(sort_key(comparer, right)), comparer.order(left, right)) {
        (Some((one, other)), Ok(order)) => {
            let expected = order.unwrap_or(right.is_nan().cmp(&left.is_nan()));
            assert_eq!((one[0], one.cmp(&other)), (other[0], expected), "{left:?} {right:?}");
            assert_prefix_free(&one, &other);
        }
        (Some((one, other)), Err(_)) => assert_ne!(one[0], other[0], "{left:?} {right:?}"),
        (None, order) => assert!(order.is_err(), "{left:?} {right:?}"),
    }
    let [one, other] = [left, right].map(|value| {
        let (mut key, mut hasher) = (Vec::new(), DefaultHasher::new());
        comparer.write_equality_key(value, &mut key);
        value.hash_key(&mut hasher);
        (key, hasher.finish())
    });
    assert_eq!(one.0 == other.0, comparer.same(left, right), "{left:?} {right:?}");
    assert_prefix_free(&one.0, &other.0);
    assert!(!left.same_key(right) || one.1 == other.1, "{left:?} {right:?}");
}

#[test]
fn keys_of_every_pair_of_types() {
    let samples = samples();
    for (left, right) in samples.iter().flat_map(|left| samples.iter().map(move |right| (left, right))) {
        let is_equal_by_rounding = |one: &Atomic, other: &Atomic| {
            one.type_of() == AtomicType::Double && COMPARER.same(one, other) && !one.same_key(other)
        };
        if !is_equal_by_rounding(left, right) && !is_equal_by_rounding(right, left) {
            assert_keys_agree(COMPARER, left, right);
        }
    }
    assert_keys_agree(COMPARER, &evaluate("0.1").unwrap(), &0.1.into());
}

/// Digits and a power of ten, which reaches past both ends of the doubles.
fn decimal(digits: i128, exponent: i32) -> Decimal {
    let zeros = "0".repeat(exponent.max(0) as usize);
    Decimal::new(format!("{digits}{zeros}").parse().unwrap(), exponent.min(0).unsigned_abs())
}

fn any_size() -> impl Strategy<Value = i128> {
    (any::<i128>(), 0..128).prop_map(|(bits, shift)| bits >> shift)
}

fn exponent() -> impl Strategy<Value = i32> {
    prop_oneof![-20..3, -400..400]
}

fn text() -> impl Strategy<Value = String> {
    let characters = prop::sample::select(vec!['\0', '\u{1}', '\u{2}', ' ', 'a', 'A', 'á', '\u{301}', 'b', '9', '𝄞']);
    prop::collection::vec(characters, 0..4).prop_map(String::from_iter)
}

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), cases: 1000, failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn close_decimals(digits in any_size(), step in -3..3_i128, finer in 0..20, exponent in exponent()) {
        let left = decimal(digits, exponent);
        let right = &left + &decimal(step, exponent - finer);
        assert_keys_agree(COMPARER, &left.into(), &right.into());
    }

    #[test]
    fn doubles_and_integers(left: u64, right: u64, whole: i32) {
        let [left, right] = [left, right].map(|bits| Atomic::Double(f64::from_bits(bits)));
        assert_keys_agree(COMPARER, &left, &right);
        assert_keys_agree(COMPARER, &left, &whole.into());
        assert_keys_agree(COMPARER, &f64::from(whole).into(), &whole.into());
    }

    #[test]
    fn doubles_survive_text_and_decimals(value in prop_oneof![prop::num::f64::NORMAL, -1e7..1e7, -1e-4..1e-4]) {
        let atomic = Atomic::Double(value);
        assert_eq!(parse_double(&atomic.to_text()), Some(value));
        assert_eq!(atomic.as_decimal().unwrap().to_f64(), value);
        assert_keys_agree(COMPARER, &atomic, &atomic.as_shortest_decimal().unwrap().into());
    }

    #[test]
    fn instants_and_durations(left in any_size(), right in any_size(), minutes in -840..=840) {
        let zone = Timezone::from_minutes(minutes).unwrap();
        let instant = |seconds| Atomic::DateTime(DateTime::from_unix(seconds as i64, 0, zone), AtomicType::DateTime);
        assert_keys_agree(COMPARER, &instant(left), &instant(right));
        let length = |nanos| Atomic::Duration(Duration::from_nanos(nanos >> 36).unwrap(), AtomicType::DayTimeDuration);
        assert_keys_agree(COMPARER, &length(left), &length(right));
        for value in [instant(left), length(left)] {
            assert!(Atomic::string(value.to_text()).cast(value.type_of(), None).unwrap().same_key(&value));
        }
    }

    #[test]
    fn strings(left in text(), right in text()) {
        let uca = |query| format!("{}?{query}", Collation::UCA_URI);
        let tailored = ["", "strength=primary;numeric=yes", "strength=identical;alternate=shifted", "backwards=yes"];
        for uri in [Collation::CODEPOINT_URI.into(), Collation::HTML_URI.into()].into_iter().chain(tailored.map(uca)) {
            let comparer = Comparer { collation: &Collation::from_uri(&uri).unwrap(), ..COMPARER };
            assert_keys_agree(comparer, &Atomic::string(&*left), &Atomic::string(&*right));
        }
    }
}
