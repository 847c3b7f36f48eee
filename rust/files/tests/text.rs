//! Splitting and parsing, against the standard library.

use entrisk_core::parallel::Job;
use entrisk_files::{Frame, Style, split};

fn style(decimal: Option<u8>) -> Style {
    let millions = Frame { before: "($".into(), after: "M)".into(), sign: -1.0, exponent: 6 };
    Style { decimal, may_be_bare: true, frames: vec![millions] }
}

fn parse(cell: &str, decimal: Option<u8>) -> Option<f64> {
    style(decimal).parse(cell.as_bytes(), &mut Vec::new())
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
