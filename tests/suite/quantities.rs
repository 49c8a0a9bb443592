//! A quantity means the same wherever it stands.

use crate::data::with_data;
use crate::support::{Folder, run};

/// Jo is the cheaper on both days, but away on the first.
#[test]
fn a_header_equals_a_cell_and_a_literal() {
    let model = "let rates = csv(\"rates.csv\")\nlet away = csv(\"away.csv\")\n";
    for (headers, cell) in [
        ("21/06/2027,22/06/2027", "21/06/2027"),
        ("05/06/2027,06/06/2027", "05/06/2027\nAl,30/06/2027"),
        ("6/5/27,6/25/27", "2027-06-05"),
        ("21-Jun-27,22-Jun-27", "2027-06-21 00:00:00"),
        ("1,2", "1"),
        ("0.50,1.50", "0.5"),
        ("\"$1,000\",\"$2,000\"", "$1000.00"),
        ("9:00,10:00", "9 AM"),
    ] {
        let literal = headers.split_inclusive(',').take(if headers.contains('$') { 2 } else { 1 }).collect::<String>();
        let literal = literal.trim_matches([',', '"']);
        let folder = Folder::new()
            .with("rates.csv", format!("who,{headers}\nJo,2,2\nAl,9,9\n"))
            .with("away.csv", format!("who,on\nJo,{cell}\n"));
        for guard in [
            "not any(a.who == p.who and a.on == d for a in away)",
            "[p.who, d] not in {[a.who, a.on]: 1 for a in away}",
            &format!("not (p.who == \"Jo\" and d == \"{literal}\" and away[1].on == \"{literal}\")"),
            "not (p.who == \"Jo\" and day[d] == day[away[1].on] and p[away[1].on] == 2)",
        ] {
            let rest = "let days = slice(keys(rates[1]), 2)\nitems day[d] for d in days\n\
                        combinations work[p.who, d] = {day[d]} cost p[d] for p in rates for d in days";
            folder.write("m.kdp", format!("{model}{rest} if {guard}\nsolve"));
            let ran = folder.kdp(&["m.kdp", "--json"]);
            assert_eq!((&ran.result()["objective"], ran.codes()), (&"11".into(), vec![]), "{headers} {guard}");
        }
    }
}

#[test]
fn a_key_made_before_the_data_is_found_by_them() {
    let model = "items day[d] for d in [\"02/03/2027\", \"19/03/2027\"]\nlet rows = csv(\"d.csv\")\n\
                 print [day[r.on] for r in rows] + [day[k] for k in slice(keys(rows[1]), 2)] + [day[\"02/03/2027\"]]";
    let ran = with_data(model, "on,02/03/2027\n02/03/2027,x\n19/03/2027,y\n", &[]);
    assert_eq!(ran.output, "[day[\"02/03/2027\"], day[\"19/03/2027\"], day[\"02/03/2027\"], day[\"02/03/2027\"]]\n");
}

#[test]
fn a_header_that_nothing_settles_never_misses_in_silence() {
    let data = "who,02/03/2027\nJo,1\n";
    let header = "keys(csv(\"d.csv\")[1])[2]";
    assert_eq!(
        with_data(&format!("print {header} == \"2027-03-02\""), data, &["--json"]).codes(),
        ["kdp::ambiguous_cell"]
    );
    assert_eq!(
        with_data(&format!("print {header} in {{\"2027-03-02\": 1}}"), data, &["--json"]).codes(),
        ["kdp::doubtful_data"]
    );
}

#[test]
fn files_of_two_conventions_each_keep_their_own() {
    let folder = Folder::new().with("eu.csv", "on\n02/03/27\n19/03/27\n").with("us.csv", "on\n02/03/27\n03/19/27\n");
    let start = "let eu = csv(\"eu.csv\")\nlet us = csv(\"us.csv\")\n";
    folder.write("m.kdp", format!("{start}print [eu[1].on - us[1].on, eu[1].on == us[1].on, eu[2].on == us[2].on]"));
    assert_eq!(folder.kdp(&["m.kdp"]).output, "[27, false, true]\n");
    folder.write("m.kdp", format!("{start}print eu[1].on < \"01/04/27\""));
    assert_eq!(folder.kdp(&["m.kdp", "--json"]).codes(), ["kdp::ambiguous_cell"]);
}

/// Of the pairs within 2,000, the van and the pump are worth most.
#[test]
fn money_fills_a_budget_from_a_table_or_json() {
    let rest = "item budget at most 2000\ncombinations buy[t.name] = {t.price * budget} value 100 * t.gain for t in tools\n\
                solve\nprint max(tools[i].price for i in 1..3) == 1900";
    for (reader, data) in [
        ("csv(\"d.csv\")", "name,price,gain\nvan,\"$1,200\",9%\nlift,\"$1,900\",12.5%\npump,$750.50,4%\n"),
        ("csv(\"d.csv\")", "name;price;gain\nvan;1.200 €;9 %\nlift;1.900 €;12,5 %\npump;750,50 €;4 %\n"),
        (
            "json(\"d.json\")",
            r#"[{"name": "van", "price": "1.200 €", "gain": "0.090"}, {"name": "lift", "price": "1.900 €", "gain": "12.5%"},
                {"name": "pump", "price": "750,50 €", "gain": "4%"}]"#,
        ),
    ] {
        let ran = with_data(&format!("let tools = {reader}\n{rest}"), data, &["--json"]);
        assert_eq!(
            (&ran.result()["objective"], &ran.json()["results"][1]["value"]),
            (&"13".into(), &"true".into()),
            "{data}"
        );
    }
}

#[test]
fn an_objective_and_an_item_each_have_one_currency() {
    let model = |limit: &str, amount: &str, cost: &str| {
        run(&format!(
            "item cash at most \"{limit}\"\nitem other at most \"£1\"\ncombination x = {{\"$2\" * cash, \"£1\" * other}} cost \"¥1\"\n\
             combination y = {{cash * \"{amount}\"}} cost \"{cost}\""
        ))
    };
    assert_eq!(model("$9", "$3", "¥2").status, 0);
    for mixed in [model("$9", "€3", "¥2"), model("$9", "$3", "€2"), model("€9", "€3", "¥2")] {
        assert_eq!(mixed.codes(), ["kdp::wrong_type"]);
    }
}

#[test]
fn short_years_and_month_names_order_as_dates() {
    for cells in [
        "11/30/24\n02/01/25",
        "30.11.24\n01.02.25",
        "30-Nov-24\n1-Feb-25",
        "\"Nov 30, 2024\"\n\"Feb 1, 2025\"",
        "11-30-24\n02-01-25",
    ] {
        let model = "let t = csv(\"d.csv\")\nprint [t[1].due < t[2].due, max(r.due for r in t) - \"2025-01-01\"]";
        assert_eq!(with_data(model, format!("due\n{cells}\n"), &[]).output, "[true, 31]\n", "{cells}");
    }
}

#[test]
fn text_that_only_looks_like_a_quantity_is_ordered_with_a_warning() {
    for (list, warnings) in [
        (r#""5 kg", "10 kg", "7 kg""#, 1),
        (r#""$5k", "$10k""#, 1),
        (r#""12/31", "01/05""#, 1),
        (r#""Mar 3", "Apr 1""#, 1),
        (r#""$5", "n/a""#, 1),
        (r#""Ann", "Bo 2", "May""#, 0),
        (r#""01234", "98765", "A1234""#, 0),
        (r#""2026-11", "2026-03""#, 0),
    ] {
        let ran = run(&format!("print sort([{list}])"));
        assert_eq!((ran.status, ran.codes()), (0, vec!["kdp::doubtful_data".to_owned(); warnings]), "{list}");
    }
}
