//! Types, lexical forms and casts.

use kauri_eval::W3cCode;
use kauri_eval::atomic::{AtomicType as Type, DateTime, Duration, Timezone};

use crate::calculator::{check, evaluate};

#[test]
fn hierarchy() {
    assert!(Type::Byte.is_subtype_of(Type::Numeric) && Type::Error.is_subtype_of(Type::Date));
    assert!(!Type::Numeric.is_subtype_of(Type::Decimal) && !Type::AnyUri.is_subtype_of(Type::String));
    assert_eq!(Type::UnsignedByte.primitive(), Type::Decimal);
    assert_eq!(Type::Byte.common_supertype(Type::PositiveInteger), Type::Integer);
    assert_eq!(Type::Int.common_supertype(Type::Float), Type::Numeric);
    assert_eq!(Type::Id.common_supertype(Type::Date), Type::AnyAtomic);
    for &ty in Type::ALL {
        assert!(ty.is_subtype_of(ty) && ty.is_subtype_of(Type::AnyAtomic));
        // That one type has no name of its own.
        assert_eq!(
            Type::from_local_name(ty.local_name()),
            Some(if ty == Type::UntypedKey { Type::String } else { ty })
        );
    }
}

#[test]
fn floating_point() {
    check(
        "double(' +1.50e2 ') -> 150
        double('1.') -> 1
        double('-.5') -> -0.5
        double('+INF') -> INF
        double('-0') -> -0
        double('1e999999999999999999999') -> INF
        double('inf') -> FORG0001
        double('-NaN') -> FORG0001
        double('1e') -> FORG0001
        double('.') -> FORG0001
        double('') -> FORG0001
        999999.5e0 -> 999999.5
        1e6 -> 1.0E6
        -1234567e0 -> -1.234567E6
        1e15 -> 1.0E15
        1.2345678901234568e15 -> 1.2345678901234568E15
        1e-6 -> 0.000001
        -1.25e-5 -> -0.0000125
        9.9e-7 -> 9.9E-7
        5e-324 -> 5.0E-324
        float('0.1') -> 0.1
        float('1e-6') -> 0.000001
        float('3.4028235e38') -> 3.4028235E38
        float(1e39) -> INF
        double(float('0.1')) -> 0.10000000149011612
        double(9007199254740993) -> 9.007199254740992E15
        double(18446744073709553665) -> 1.8446744073709556E19
        number(anyURI('1')) -> NaN
        number(boolean(1)) -> 1",
    );
}

#[test]
fn exact_numbers() {
    check(
        "decimal('+001.500') -> 1.5
        decimal('-0.0') -> 0
        decimal('-.001') -> -0.001
        decimal('1e1') -> FORG0001
        decimal(0.1e0) -> 0.1000000000000000055511151231257827021181583404541015625
        decimal(double('NaN')) -> FOCA0002
        integer(-1.9e0) -> -1
        integer(1e20) -> 100000000000000000000
        integer('1.0') -> FORG0001
        long('-9223372036854775808') -> -9223372036854775808
        long('9223372036854775808') -> FORG0001
        unsignedLong('18446744073709551615') -> 18446744073709551615
        unsignedByte('-0') -> 0
        byte(128) -> FORG0001
        type(numeric('1')) -> double
        type(numeric(byte(1))) -> byte
        boolean(double('NaN')) -> false
        boolean('TRUE') -> FORG0001
        error(1) -> FORG0001
        NOTATION('a') -> XPST0080",
    );
    let digits = "7".repeat(100_001);
    check(&format!("{digits} -> FOCA0003\n{digits}.0 -> FOCA0001\n0.{digits} -> FOCA0006"));
}

#[test]
fn strings_names_and_binaries() {
    check(
        "token(' a \t b ') -> a b
        normalizedString('a\t\tb') -> a  b
        language('en-GB') -> en-GB
        language('1en') -> FORG0001
        Name(':a') -> :a
        Name('1a') -> FORG0001
        NMTOKEN(1.5) -> 1.5
        NMTOKEN('') -> FORG0001
        ID('a:b') -> FORG0001
        integer(anyURI('1')) -> XPTY0004
        anyURI(1) -> XPTY0004
        QName(' p:a ') -> p:a
        QName('q:a') -> FONS0004
        QName(':a') -> FORG0001
        base64Binary(hexBinary('00ff')) -> AP8=
        hexBinary(base64Binary('A P 8 =')) -> 00FF
        hexBinary('0') -> FORG0001
        base64Binary('AP9=') -> FORG0001
        base64Binary('AP8') -> FORG0001
        effective(hexBinary('00')) -> FORG0006",
    );
}

#[test]
fn dates_and_durations() {
    check(
        "dateTime('1999-12-31T24:00:00.0-00:00') -> 2000-01-01T00:00:00Z
        dateTime('-0001-01-01T01:02:03.1234567899+14:00') -> -0001-01-01T01:02:03.123456789+14:00
        time('24:00:00') -> 00:00:00
        time('24:00:01') -> FORG0001
        time('10:00:00+14:01') -> FORG0001
        date('0000-02-29') -> 0000-02-29
        date('1900-02-29') -> FORG0001
        date('01999-01-01') -> FORG0001
        date('123456789-01-01') -> 123456789-01-01
        date('99999999999-01-01') -> FODT0001
        gMonthDay('--02-29') -> --02-29
        gMonthDay('--02-30') -> FORG0001
        gMonth('--02-05:00') -> --02-05:00
        gDay(date('2001-02-03Z')) -> ---03Z
        gYearMonth(dateTime('2001-02-03T04:05:06')) -> 2001-02
        time(date('2001-02-03')) -> XPTY0004
        dateTimeStamp('2001-02-03T04:05:06') -> FORG0001
        dateTimeStamp(date('2001-02-03Z')) -> 2001-02-03T00:00:00Z
        duration('-P14M1DT25H61M1.50S') -> -P1Y2M2DT2H1M1.5S
        duration('P') -> FORG0001
        duration('P1DT') -> FORG0001
        duration('P1M1Y') -> FORG0001
        duration('PT1.S') -> FORG0001
        duration('P99999999999999999999999999999999999999999Y') -> FODT0002
        dayTimeDuration('P1M') -> FORG0001
        yearMonthDuration(duration('P1D')) -> P0M
        dayTimeDuration(duration('P1M')) -> PT0S",
    );
}

#[test]
fn components() {
    let zone = Timezone::from_minutes(-90).unwrap();
    let value = DateTime::from_unix(1_609_459_200, 500_000_000, zone);
    assert_eq!(value.display(Type::DateTime).to_string(), "2020-12-31T22:30:00.5-01:30");
    assert_eq!(
        (value.day_of_week(), value.day_of_year(), value.week_of_year(), value.week_of_month()),
        (4, 366, 53, 5)
    );
    let utc = value.adjusted_to(Some(Timezone::UTC)).unwrap();
    assert_eq!((utc.year(), utc.hour(), utc.week_of_year(), utc.seconds().to_string()), (2021, 0, 53, "0.5".into()));
    assert!(utc.at_time(value).unwrap_err().is(W3cCode::FORG0008));
    assert_eq!(Timezone::from_duration(zone.to_duration()).unwrap(), zone);
    assert!(Timezone::from_duration(Duration::from_nanos(1).unwrap()).unwrap_err().is(W3cCode::FODT0003));
}

#[test]
fn messages_name_the_values() {
    let message = |expression| evaluate(expression).unwrap_err().message().to_owned();
    assert_eq!(message("date('soon')"), r#""soon" is not a valid xs:date"#);
    assert_eq!(message("'a' + 1"), r#"`+` does not apply to the xs:string "a" and the xs:integer 1"#);
}
