//! Arithmetic, rounding and comparisons.

use kauri_eval::W3cCode;
use kauri_eval::atomic::{Arithmetic, Atomic, AtomicType, Timezone};

use crate::calculator::{check, evaluate};
use crate::keys::samples;

#[test]
fn numbers() {
    check(
        "9223372036854775807 + 1 -> 9223372036854775808
        -9223372036854775808 idiv -1 -> 9223372036854775808
        -9223372036854775808 mod -1 -> 0
        -7 mod 2 -> -1
        0.1 + 0.2 -> 0.3
        2.5 * 0.4 -> 1
        2 div 3 -> 0.666666666666666667
        1 div 3000 -> 0.000333333333333333333
        0.1234567890123456789012 div 1 -> 0.1234567890123456789012
        -7.5 idiv 2 -> -3
        7.5 mod -2 -> 1.5
        1 div 0 -> FOAR0001
        1.5 mod 0 -> FOAR0001
        1e0 div 0 -> INF
        1e0 idiv 0 -> FOAR0001
        double('INF') idiv 1 -> FOAR0002
        1 idiv double('INF') -> 0
        type(byte(1) + byte(1)) -> integer
        type(4 div 2) -> decimal
        type(float(1) * 1.5) -> float
        type(-untypedAtomic('1')) -> double
        untypedAtomic('x') + 1 -> FORG0001
        -'1' -> XPTY0004",
    );
}

#[test]
fn repeated_squaring_overflows() {
    let square = |value: Atomic, _| Arithmetic::Multiply.apply(&value, &value, Timezone::UTC);
    assert!((0..64).try_fold(evaluate("3").unwrap(), square).unwrap_err().is(W3cCode::FOAR0002));
    assert_eq!((0..64).try_fold(evaluate("0.1").unwrap(), square).unwrap().to_string(), "0");
}

#[test]
fn rounding() {
    check(
        "round(-2.5) -> -2
        round(2.5e0) -> 3
        round(-0.5e0) -> -0
        round(0.49999999999999994e0) -> 0
        round(35.425e0, 2) -> 35.42
        round(-1250, -2) -> -1200
        round(1.5, 9999999999) -> 1.5
        round(15, -99999999999999999999) -> 0
        round(-1e300, -9999999999) -> -0
        ceiling(1, -9999999999) -> FOAR0002
        round-half-to-even(2.5) -> 2
        round-half-to-even(-0.035, 2) -> -0.04
        round-half-to-even(float('150.015'), 2) -> 150.01
        floor(-0.001) -> -1
        ceiling(0.001) -> 1
        abs(-9223372036854775808) -> 9223372036854775808",
    );
}

#[test]
fn dates_and_durations() {
    check(
        "date('2000-03-31') - yearMonthDuration('P1M') -> 2000-02-29
        yearMonthDuration('-P1Y') + date('0000-02-29') -> -0001-02-28
        date('2000-01-01Z') - dayTimeDuration('PT1S') -> 1999-12-31Z
        time('23:00:00') + dayTimeDuration('P99999999999999DT2H') -> 01:00:00
        date('2000-01-01') + dayTimeDuration('P99999999999999D') -> FODT0001
        time('23:00:00') + yearMonthDuration('P1M') -> XPTY0004
        time('01:00:00+02:00') - time('01:00:00.5') -> -PT2H0.5S
        dayTimeDuration('PT2H10M') * 2.1e0 -> PT4H33M
        yearMonthDuration('-P1M') * 2.5 -> -P2M
        yearMonthDuration('P3M') div 2 -> P2M
        yearMonthDuration('P3M') div double('INF') -> P0M
        yearMonthDuration('P3M') div 0 -> FODT0002
        yearMonthDuration('P3M') * 1e300 -> FODT0002
        yearMonthDuration('P3M') * double('NaN') -> FOCA0005
        yearMonthDuration('P3M') div yearMonthDuration('P1Y') -> 0.25
        dayTimeDuration('P1D') div dayTimeDuration('P0D') -> FOAR0001
        duration('P1D') + duration('P1D') -> XPTY0004",
    );
}

#[test]
fn comparisons() {
    check(
        "0.1 eq 0.1e0 -> true
        0.1 eq float('0.1') -> true
        0.1e0 eq float('0.1') -> false
        double('NaN') ne double('NaN') -> true
        double('NaN') ge 1 -> false
        untypedAtomic('1') eq 1 -> XPTY0004
        2 < untypedAtomic('10') -> true
        untypedAtomic('2') < untypedAtomic('10') -> false
        untypedAtomic('P1D') < dayTimeDuration('PT25H') -> true
        untypedAtomic(' a ') = anyURI('a') -> true
        untypedAtomic('x') = 1 -> FORG0001
        yearMonthDuration('P0M') eq dayTimeDuration('PT0S') -> true
        duration('P1D') lt duration('P2D') -> XPTY0004
        gDay('---02+12:00') eq gDay('---01-12:00') -> true
        gYear('2000') lt gYear('2001') -> XPTY0004
        time('08:00:00+09:00') eq time('17:00:00-06:00') -> false
        hexBinary('00') eq base64Binary('AA==') -> XPTY0004
        equal-in-1.0('1.0', 1) -> true
        equal-in-1.0('2000', gYear('2000')) -> true
        less-in-1.0('2', '10') -> true
        same-key(0.1, 0.1e0) -> false
        same-key(0.5, float('0.5')) -> true
        same-key(float('NaN'), double('NaN')) -> true
        same-key(date('2000-01-01'), date('2000-01-01Z')) -> false",
    );
}

#[test]
fn result_types_are_sound() {
    use Arithmetic::{Add, Divide, IntegerDivide, Modulo, Multiply, Subtract};
    let supertypes = |value: &Atomic| {
        let ty = value.type_of();
        AtomicType::ALL.iter().copied().filter(move |&above| ty.is_subtype_of(above))
    };
    let samples = samples();
    for (left, right) in samples.iter().flat_map(|left| samples.iter().map(move |right| (left, right))) {
        for op in [Add, Subtract, Multiply, Divide, IntegerDivide, Modulo] {
            let Ok(result) = op.apply(left, right, Timezone::UTC) else { continue };
            for (one, other) in supertypes(left).flat_map(|one| supertypes(right).map(move |other| (one, other))) {
                assert!(result.type_of().is_subtype_of(op.result_type(one, other)), "{one} {op:?} {other}: {result:?}");
            }
        }
    }
    assert_eq!(Add.result_type(AtomicType::Int, AtomicType::Byte), AtomicType::Integer);
    assert_eq!(Add.result_type(AtomicType::AnyAtomic, AtomicType::UntypedAtomic), AtomicType::Double);
}
