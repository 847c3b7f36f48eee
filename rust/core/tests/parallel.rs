//! Sharing and stopping work.

use entrisk_core::Error;
use entrisk_core::parallel::{Job, set_threads};

const LARGE: usize = usize::MAX;

#[test]
fn nested_results_keep_their_order() {
    set_threads(4);
    let job = Job::default();
    let rows = job.map(LARGE, 0..50, |i| job.map(LARGE, 0..20, |j| Ok(20 * i + j))).unwrap();
    assert!(rows.concat().into_iter().eq(0..1000));
}

#[test]
fn a_failure_reaches_the_caller() {
    set_threads(4);
    let fail_once = |i| if i == 77 { Err(Error::Input("bad".into())) } else { Ok(()) };
    assert!(matches!(Job::default().for_each(LARGE, 0..100, fail_once), Err(Error::Input(_))));
}

#[test]
fn the_watcher_stops_endless_tasks() {
    set_threads(4);
    let job = Job::watched(&|| true);
    let endless = |_| loop {
        job.check()?;
    };
    assert!(matches!(job.for_each(LARGE, 0..3, endless), Err(Error::Interrupted)));
}
