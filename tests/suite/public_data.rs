//! The public instances, against the optima that other solvers found.

use crate::outputs::verify;
use crate::support::{Folder, Instance, Ran, float, instances, without_stats};

impl Instance {
    fn run(&self, folder: &Folder, arguments: &[&str]) -> Ran {
        folder.kdp(&[arguments, &[&self.path, "--format", &self.format, "--json"]].concat())
    }

    fn is_quicker_than(&self, seconds: f64) -> bool {
        self.seconds.is_some_and(|own| own < seconds)
    }
}

#[test]
#[ignore = "needs the public instances"]
fn every_instance_loads_and_the_quick_ones_reach_their_optimum() {
    let mut solved = 0;
    for instance in instances() {
        assert_eq!(instance.run(&Folder::new(), &["lint"]).status, 0, "{}", instance.name);
        if instance.is_quicker_than(15.0) {
            let result = instance.run(&Folder::new(), &["solve", "--time-limit", "120"]).result();
            assert!(
                result["status"] == "optimal" && (float(&result["objective"]) - instance.optimum.unwrap()).abs() < 1e-5,
                "{}: {result}",
                instance.name
            );
            solved += 1;
        }
    }
    assert!(solved >= 80);
}

#[test]
#[ignore = "needs the public instances"]
fn threads_do_not_change_the_output() {
    for instance in
        instances().iter().filter(|own| ["kl02", "bus/r3", "scpd1", "3atom"].iter().any(|part| own.name.contains(part)))
    {
        let [one, four] = ["1", "4"]
            .map(|threads| without_stats(instance.run(&Folder::new(), &["run", "--threads", threads]).json()));
        assert_eq!(one, four, "{}", instance.name);
    }
}

/// The counts are those of a prototype with another LP solver. Ties move them a little.
#[test]
#[ignore = "needs the public instances"]
fn the_best_weights_leave_few_crosses() {
    for (name, crosses) in [("nw41", 1), ("nw42", 4), ("nw18", 4), ("us02", 0), ("kl02", 9), ("nw04", 1), ("aa04", 35)]
    {
        let checked =
            instances().iter().find(|own| own.name.contains(name)).unwrap().run(&Folder::new(), &["run"]).result();
        let found = checked["crosses"].as_array().unwrap().len();
        assert!(
            checked["status"] == "optimal" && checked.get("doubts").is_none() && found <= crosses + crosses / 2 + 2,
            "{name}: {found}"
        );
    }
}

#[test]
#[ignore = "needs the public instances and veripb"]
fn veripb_accepts_the_proofs_of_the_quick_airline_and_covering_instances() {
    let is_wanted = |own: &Instance| {
        (own.name.starts_with("airline") || own.name.starts_with("covering")) && own.is_quicker_than(0.7)
    };
    let wanted: Vec<_> = instances().into_iter().filter(is_wanted).collect();
    assert!(wanted.len() >= 20);
    for instance in wanted {
        let (folder, optimum) = (Folder::new(), instance.optimum.unwrap());
        assert_eq!(instance.run(&folder, &["solve", "--proof", "p"]).status, 0);
        assert_eq!(verify(&folder), format!("s VERIFIED BOUNDS {optimum} <= obj <= {optimum}"), "{}", instance.name);
    }
}
