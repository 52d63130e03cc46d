//! A stream that has no room for its units.

use crate::toy::{Toy, able, config, experiment, outcome};

#[test]
fn a_host_that_can_restart_gets_the_full_run_and_any_other_a_warning() {
    let (config, truth) = (config("units=2001"), outcome("method=full").estimate.cpi());
    for (restarts, budget, says) in
        [(true, 0.0, "all of it was"), (true, 0.01, "all of it was"), (false, 5.0, "do not use")]
    {
        let mut host = able();
        (host.restarts, host.budget_percent) = (restarts, budget);
        let result =
            Toy::default().conduct(&experiment(&config), host).unwrap().take_outcomes().remove(0);
        assert_eq!(result.estimate.cpi() == truth, restarts);
        assert!(result.estimate.warnings().last().unwrap().contains(says), "{result}");
    }
    assert_eq!(outcome("units=2000").estimate.units(), 2000);
}
