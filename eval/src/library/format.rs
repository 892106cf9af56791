//! The functions that format numbers, dates and times.

use std::sync::Arc;

use kauri_tree::Text;

use super::{BorrowedStr, Builtin, Memo};
use crate::atomic::{Atomic, Integer, trim_space};
use crate::format::{Calendar, DateLocale, DatePicture, DecimalFormat, IntegerFormat, NumberPicture, Place};
use crate::{Result, StaticContext, W3cCode, error, memoizing};

pub(super) const FUNCTIONS: &[Builtin] = &[
    memoizing!(
        "fn:format-number($value as xs:numeric?, $picture as xs:string, $format-name as xs:string?) as xs:string",
        format_number(value, picture, format_name, site)
    )
    .optional(1),
    memoizing!(
        "fn:format-integer($value as xs:integer?, $picture as xs:string, $lang as xs:string?) as xs:string",
        format_integer(value, picture, lang, site)
    )
    .optional(1),
    memoizing!(
        "fn:format-dateTime($value as xs:dateTime?, $picture as xs:string) as xs:string?",
        format_date(value, picture, language, calendar, place, site)
    ),
    memoizing!(
        "fn:format-dateTime($value as xs:dateTime?, $picture as xs:string, $language as xs:string?, \
         $calendar as xs:string?, $place as xs:string?) as xs:string?",
        format_date(value, picture, language, calendar, place, site)
    ),
    memoizing!(
        "fn:format-date($value as xs:date?, $picture as xs:string) as xs:string?",
        format_date(value, picture, language, calendar, place, site)
    ),
    memoizing!(
        "fn:format-date($value as xs:date?, $picture as xs:string, $language as xs:string?, \
         $calendar as xs:string?, $place as xs:string?) as xs:string?",
        format_date(value, picture, language, calendar, place, site)
    ),
    memoizing!(
        "fn:format-time($value as xs:time?, $picture as xs:string) as xs:string?",
        format_date(value, picture, language, calendar, place, site)
    ),
    memoizing!(
        "fn:format-time($value as xs:time?, $picture as xs:string, $language as xs:string?, \
         $calendar as xs:string?, $place as xs:string?) as xs:string?",
        format_date(value, picture, language, calendar, place, site)
    ),
];

/// Enough for most results, so that they are not moved as they grow.
const USUAL_LENGTH: usize = 23;

fn format_number(
    value: Option<Atomic>,
    picture: BorrowedStr,
    format_name: Option<Text>,
    site: &Arc<StaticContext>,
    memo: &Memo<NumberPicture>,
) -> Result<String> {
    let name = format_name.as_deref();
    if name == Some("") {
        // The empty name is an error, but has the same memo key as an absent one.
        decimal_format(name, site)?;
    }
    let parse = || NumberPicture::parse(&picture, decimal_format(name, site)?);
    let mut text = String::with_capacity(USUAL_LENGTH);
    memo.get([&picture, name.unwrap_or_default()], parse)?.write(&value.unwrap_or(f64::NAN.into()), &mut text)?;
    Ok(text)
}

/// The decimal format with this name, or else the default one.
pub fn decimal_format<'s>(name: Option<&str>, site: &'s StaticContext) -> Result<&'s DecimalFormat> {
    let Some(name) = name else { return Ok(&site.decimal_formats.default) };
    kauri_parser::parse_eqname(trim_space(name))
        .and_then(|name| site.code_of(&name, "").ok())
        .and_then(|code| site.decimal_formats.named.get(&code))
        .ok_or_else(|| error!(FODF1280, "there is no decimal format called {name:?}"))
}

/// English stands in for every language but German.
fn format_integer(
    value: Option<Integer>,
    picture: BorrowedStr,
    lang: Option<Text>,
    site: &Arc<StaticContext>,
    memo: &Memo<IntegerFormat>,
) -> Result<String> {
    let mut text = String::with_capacity(USUAL_LENGTH);
    if let Some(value) = value {
        let lang = lang.unwrap_or(Text::EMPTY);
        let parse =
            || Ok(IntegerFormat::from_picture(&picture)?.in_language(&lang).imitating_saxon(site.imitates_saxon));
        memo.get([&picture, &lang], parse)?.write(&value, &mut text);
    }
    Ok(text)
}

fn format_date(
    value: Option<Atomic>,
    picture: BorrowedStr,
    language: BorrowedStr,
    calendar: Option<Text>,
    place: BorrowedStr,
    site: &Arc<StaticContext>,
    memo: &Memo<DatePicture>,
) -> Result<Option<String>> {
    let Some(Atomic::DateTime(value, ty)) = value else { return Ok(None) };
    let picture = memo.get([&picture, ""], || DatePicture::parse(&picture, ty))?;
    let calendar = calendar.map_or(Ok(Calendar::Default), |name| calendar_named(&name, site))?;
    let locale = DateLocale {
        language: trim_space(&language),
        calendar,
        place: Place::named(trim_space(&place)),
        imitates_saxon: site.imitates_saxon,
    };
    let mut text = String::with_capacity(USUAL_LENGTH);
    picture.write(value, ty, &locale, &mut text)?;
    Ok(Some(text))
}

fn calendar_named(text: &str, site: &StaticContext) -> Result<Calendar> {
    let name = kauri_parser::parse_eqname(trim_space(text));
    let name = name.ok_or_else(|| error!(FOFD1340, "the calendar {text:?} is not a valid EQName"))?;
    Calendar::named(site.uri_of(&name, "").map_err(|error| error.recoded(W3cCode::FOFD1340))?, &name.local)
}
