//! Splitting and parsing, against the standard library.

use entrisk_core::parallel::Job;
use entrisk_files::{Frame, Style, split};

fn style(decimal: Option<u8>) -> Style {
    let millions = Frame { before: "($".into(), after: "M)".into(), sign: -1.0, exponent: 6 };
    Style { decimal, may_be_bare: true, frames: vec![millions] }
}

fn parse(cell: &str, decimal: Option<u8>) -> Option<f64> {
    let (style, text) = (style(decimal), format!("1.25,1234567.5,-7,{cell}"));
    let quick = style.plain(text.as_bytes(), cell.len());
    let careful = style.parse(cell.as_bytes(), &mut Vec::new());
    assert_eq!(quick.or(careful), careful, "{cell}");
    let is_short = cell.len() <= 15 && cell.parse::<f64>().is_ok() && careful.is_some();
    assert!(quick.is_some() || !is_short, "{cell}");
    careful
}

#[test]
fn every_length_and_place_of_the_mark_rounds_as_the_standard_library_does() {
    let mut state = 1u128;
    for length in (1..=20).cycle().take(4000) {
        state = state.wrapping_mul(0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645).wrapping_add(1);
        let digits = &format!("{:020}", state >> 64)[20 - length..];
        assert_eq!(parse(digits, None), digits.parse().ok());
        for mark in 0..length {
            let cell = format!("-0{}.{}", &digits[..mark], &digits[mark..]);
            assert_eq!(parse(&cell, Some(b'.')), cell.parse().ok(), "{cell}");
            assert_eq!(parse(&cell.replace('.', ","), Some(b',')), cell.parse().ok(), "{cell}");
            assert_eq!(parse(&cell, None), None, "{cell}");
        }
    }
}

#[test]
fn a_stray_byte_anywhere_is_no_number() {
    for (length, stray) in (2..18).flat_map(|n| "/:x.\0".chars().map(move |stray| (n, stray))) {
        for at in 1..length {
            let mut cell = format!("1.{}", "7".repeat(length));
            cell.insert(at + 1, stray);
            assert_eq!(parse(&cell, Some(b'.')), None, "{cell}");
        }
    }
}

#[test]
fn groups_and_frames() {
    assert_eq!(parse("1,234,567.5", Some(b'.')), Some(1_234_567.5));
    assert_eq!(parse("($2.01M)", Some(b'.')), Some(-2_010_000.0));
    for cell in ["1,23", "1,2345", "0,123", "1,234 567", "1e999", "inf", "-", ""] {
        assert_eq!(parse(cell, Some(b'.')), None, "{cell}");
    }
}

#[test]
fn ragged_rows_without_quotes_are_cut_as_the_standard_library_does() {
    let row =
        |row: usize| (0..row % 7).map(|n| "x".repeat(n * row % 90)).collect::<Vec<_>>().join(";");
    let text: String = (0..5000).map(|n| row(n) + ["\n", "\r\n"][n % 2]).collect();
    let (cells, size, lines) = split(&Job::default(), text.clone(), b';', 1).unwrap();
    assert_eq!((size, lines, cells.lines()), (text.len(), 5000, (1..=5000).collect()));
    for (at, line) in text.lines().enumerate() {
        assert_eq!(cells.record(at, 9), line.split(';').collect::<Vec<_>>());
    }
}

#[test]
fn cells_of_several_lines_across_the_borders_of_tasks() {
    let remark = |row: usize| "7,8\n".repeat(if row % 9001 == 9000 { 50_000 } else { 0 });
    let text: String = (0..40_000).map(|row| format!("{row},\"{}a\"\r\n", remark(row))).collect();
    let job = Job::default();
    let (cells, size, lines) = split(&job, format!("{text}1,\"open\n"), b',', 1).unwrap();
    assert_eq!((size, lines), (text.len(), 240_000));
    let numbers = cells.numbers(&job, &[0], &[style(None)]).unwrap();
    assert!(numbers.iter().copied().eq((0..40_000).map(f64::from)));
    assert_eq!(cells.lines()[9001], 59_002);
    assert_eq!(cells.record(9000, 9), ["9000".into(), remark(9000) + "a"]);
}
