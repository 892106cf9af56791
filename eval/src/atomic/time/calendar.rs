//! The proleptic Gregorian calendar, with a year zero. Day numbers count from 1970-01-01.

const DAYS_IN_400_YEARS: i64 = 146_097;
const DAYS_BEFORE_1970: i64 = days_before_year(1970);

pub(super) fn days_in_month(year: i64, month: u8) -> u8 {
    match month {
        2 if year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// The days from the start of year 1 to the start of `year`.
const fn days_before_year(year: i64) -> i64 {
    let past = year - 1;
    past * 365 + past.div_euclid(4) - past.div_euclid(100) + past.div_euclid(400)
}

pub(super) fn day_number(year: i64, month: u8, day: u8) -> i64 {
    let before_month: i64 = (1..month).map(|month| i64::from(days_in_month(year, month))).sum();
    days_before_year(year) - DAYS_BEFORE_1970 + before_month + i64::from(day) - 1
}

/// The year, month and day of a day number.
pub(super) fn date(day_number: i64) -> (i64, u8, u8) {
    let days = day_number + DAYS_BEFORE_1970;
    // The mean length of a year gives the right one or the one before.
    let estimate = (days * 400).div_euclid(DAYS_IN_400_YEARS) + 1;
    let year = estimate + i64::from(days_before_year(estimate + 1) <= days);
    let (mut month, mut day) = (1, days - days_before_year(year));
    while day >= days_in_month(year, month).into() {
        day -= i64::from(days_in_month(year, month));
        month += 1;
    }
    (year, month, day as u8 + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn day_numbers_count_every_day_across_year_zero() {
        let mut number = day_number(-401, 1, 1);
        for year in -401..=401 {
            for month in 1..=12 {
                for day in 1..=days_in_month(year, month) {
                    assert_eq!((day_number(year, month, day), date(number)), (number, (year, month, day)));
                    number += 1;
                }
            }
        }
        assert_eq!(date(0), (1970, 1, 1));
    }
}
