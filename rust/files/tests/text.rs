//! Splitting and parsing, against the standard library.

use entrisk_core::parallel::Job;
use entrisk_core::simd::{Level, cap_level};
use entrisk_files::{Frame, Style, is_ordinary, split};

/// A linear congruential generator.
struct Draws(u128);

impl Draws {
    fn next(&mut self) -> u128 {
        self.0 = self.0.wrapping_mul(0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645).wrapping_add(1);
        self.0 >> 40
    }

    fn text(&mut self, pieces: &[&str], count: usize) -> String {
        (0..count).map(|_| pieces[(self.next() >> 24) as usize % pieces.len()]).collect()
    }
}

/// The cap is global. Holding a lock keeps another test from moving it.
fn on_every_level(mut test: impl FnMut()) {
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = TURN.lock();
    for level in Level::available() {
        cap_level(level.name()).unwrap();
        test();
    }
}

fn style(decimal: Option<u8>) -> Style {
    let millions = Frame { before: "($".into(), after: "M)".into(), sign: -1.0, exponent: 6 };
    Style { decimal, may_be_bare: true, frames: vec![millions] }
}

/// The cells as a column of a file, which must be the same however they are wrapped.
fn column(cells: &[String], decimal: Option<u8>) -> Vec<Option<f64>> {
    let (job, styles) = (Job::default(), [style(decimal)]);
    let one_by_one = cells.iter().map(|cell| styles[0].parse(cell.as_bytes(), &mut Vec::new()));
    let expected: Vec<_> = one_by_one.collect();
    on_every_level(|| {
        for (quote, end) in [("", "\n"), ("", "\r\n"), ("\"", "\n"), ("\"", "\r\n")] {
            let text: String =
                cells.iter().map(|cell| format!("-7.5;{quote}{cell}{quote}{end}")).collect();
            let found = split(&job, text, b';', 1).unwrap().0.numbers(&job, &[1], &styles).unwrap();
            for ((cell, found), expected) in cells.iter().zip(found).zip(&expected) {
                let found = (!found.is_nan()).then_some(found.to_bits());
                assert_eq!(found, expected.map(f64::to_bits), "{cell}");
            }
        }
    });
    expected
}

fn assert_standard(cells: &[String]) {
    let expected: Vec<_> = cells.iter().map(|cell| Some(cell.parse().unwrap())).collect();
    assert_eq!(column(cells, Some(b'.')), expected);
    let with_commas: Vec<_> = cells.iter().map(|cell| cell.replace('.', ",")).collect();
    assert_eq!(column(&with_commas, Some(b',')), expected);
}

#[test]
fn every_length_and_place_of_the_mark_rounds_as_the_standard_library_does() {
    let mut draws = Draws(1);
    for length in 1..=26 {
        let mut cells = Vec::new();
        for (mark, sign) in (1..=length).zip(["", "-", ""].iter().cycle()).cycle().take(1500) {
            let digits = &format!("{:027}", draws.next())[27 - length..];
            let point = if mark < length { "." } else { "" };
            cells.push(format!("{sign}{}{point}{}", &digits[..mark], &digits[mark..]));
        }
        assert_standard(&cells);
        let wholes = cells.iter().map(|cell| cell.parse().ok().filter(|_| !cell.contains('.')));
        assert_eq!(column(&cells, None), wholes.collect::<Vec<_>>());
    }
}

#[test]
fn numbers_halfway_between_two_doubles_and_next_to_that() {
    let mut draws = Draws(2);
    let mut cells = Vec::new();
    for halvings in (0..=5).cycle().take(3000) {
        // An odd number of 54 bits is a tie, and so is its half.
        let tie = (1 << 53 | draws.next() >> 35 | 1) * 5u128.pow(halvings) * 10;
        let unit = 10u128.pow(halvings + 1);
        let places = halvings as usize + 1;
        cells
            .extend([tie - 1, tie, tie + 1].map(|n| format!("{}.{:0places$}", n / unit, n % unit)));
    }
    assert_standard(&cells);
}

#[test]
fn a_stray_byte_anywhere_is_no_number() {
    for length in 2_usize..24 {
        let strays = "/:x.-\0".chars().flat_map(|stray| (1..length).map(move |at| (stray, at)));
        let spoiled =
            |(stray, at)| format!("1.{}{stray}{}", "7".repeat(at - 1), "7".repeat(length - at));
        let cells: Vec<_> = strays.map(spoiled).collect();
        assert!(column(&cells, Some(b'.')).iter().all(Option::is_none), "{length}");
    }
}

#[test]
fn groups_and_frames() {
    let parse = |cell: &str| column(&vec![cell.to_string(); 9], Some(b'.'))[8];
    assert_eq!(parse("1,234,567.5"), Some(1_234_567.5));
    assert_eq!(parse("($2.01M)"), Some(-2_010_000.0));
    for cell in ["1,23", "1,2345", "0,123", "1,234 567", "1e999", "inf", "-", ".", "--1", ""] {
        assert_eq!(parse(cell), None, "{cell}");
    }
}

#[test]
fn cutting_by_blocks_gives_the_rows_that_cutting_by_rows_does() {
    let (job, mut draws) = (Job::default(), Draws(3));
    let tidy =
        ["12,", "abcdefg,", ",", "\"a,b\",", "\"a\"\"b\",", "\"\",", "7\n", "\"x\"\r\n", "\n"];
    let regular = ["1,2\n", "a,\"b,\"\r\n", "10,\"\"\n", "123456789,-1\n", "Total,\n", ",\n"];
    let wild = [&tidy[..], &["\"", " ", "a\"b,", "\"a\nb\","]].concat();
    on_every_level(|| {
        for (round, pieces) in
            [&tidy[..], &regular[..4], &regular, &wild].repeat(150).iter().enumerate()
        {
            let text = draws.text(pieces, round / 2) + "\n";
            // A last row without its line end sends the whole text down the careful path.
            let [quick, careful] = [text.clone(), text.clone() + "1"].map(|text| {
                let (cells, size, lines) = split(&job, text, b',', 1).unwrap();
                let records: Vec<_> = (0..cells.height()).map(|at| cells.record(at, 999)).collect();
                (records, cells.lines(), cells.bare(), cells.has_width(2), size, lines)
            });
            assert_eq!(quick, careful, "{text:?}");
        }
    });
}

#[test]
fn one_odd_byte_anywhere_makes_a_text_extraordinary() {
    on_every_level(|| {
        for (at, after) in (0..140).flat_map(|at| [(at, 0), (at, 70)]) {
            let with =
                |odd: &[u8]| is_ordinary(&[&vec![b'1'; at], odd, &vec![b'1'; after]].concat());
            assert!(with(b"\r\n") && with("é€".as_bytes()), "{at}");
            for odd in [&b"\r"[..], b"\0", b"\xe9", "\u{feff}".as_bytes()] {
                assert!(!with(odd), "{odd:?} at {at}");
            }
        }
    });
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
