use super::*;

/// Each target as `line target|name|group|description`, or each error as `line: message`.
fn read(text: &str, target_column: Option<&str>) -> Vec<String> {
    let describe = |error: LineError| format!("{}: {}", error.line, error.message);
    let targets = match parse(text, target_column) {
        Ok(targets) => targets,
        Err(error) => return vec![describe(error)],
    };
    let lines = targets.map(|listed| match listed {
        Ok(Listed {
            line,
            target,
            name,
            group,
            description,
        }) => {
            format!("{line} {target}|{name}|{group}|{description}")
        }
        Err(error) => describe(error),
    });
    lines.collect()
}

fn without_lines(text: &str) -> Vec<String> {
    let cells = |listed: String| listed.split_once(' ').unwrap().1.to_owned();
    read(text, None).into_iter().map(cells).collect()
}

#[test]
fn a_plain_list_gives_the_first_word_of_each_line() {
    for text in [
        "10.0.0.1\ngw",
        "# name, ip\n\n  10.0.0.1 \t\ngw # the gateway, upstairs\n\n",
        "10.0.0.1\tcore router\n\"gw\",\n",
        "Branches\n\nHost\n10.0.0.1\nHost\ngw\n",
    ] {
        assert_eq!(without_lines(text), ["10.0.0.1|||", "gw|||"], "{text:?}");
    }
}

#[test]
fn every_export_of_a_table_gives_the_same_targets() {
    for text in [
        "target,name,group,description\n10.0.0.1,Zürich,east,\"first, floor\"\ngw,,,\n",
        "Description;Group;Site;NAME;IP\nfirst, floor;east;x;Zürich;10.0.0.1\n;;;;\n\n;;y;;gw",
        "Address\tname\tgroup\tdescription\n 10.0.0.1\u{a0}\tZürich\teast\t\"first,\nfloor\"\ngw\n",
        "sep=;\n\"Routers; all\nHost;probe 1\n\n#;IP Address;Name;Group;Description;\n\
         1;=\"10.0.0.1\";Zürich;east;first, floor;\n#;IP Address;Name;Group;Description;\n2;gw;;;;\n",
        "host,target,name,group,description\nx,10.0.0.1,Zürich,east,\"first, floor\"\n#y,old\nhost,gw",
    ] {
        let expected = ["10.0.0.1|Zürich|east|first, floor", "gw|||"];
        assert_eq!(without_lines(text), expected, "{text:?}");
    }
}

#[test]
fn lines_are_counted_past_titles_blanks_and_cells_of_several_lines() {
    assert_eq!(
        read(
            "Title\n\nip,description\n\n\n10.0.0.1,\"a\nb\"\n10.0.0.2,\n",
            None
        ),
        ["6 10.0.0.1|||a b", "8 10.0.0.2|||"]
    );
}

#[test]
fn target_column_settles_which_column_is_meant() {
    let text = "Host,IP,Primary IPv4\ngw,10.0.0.1,10.0.0.2\n";
    assert_eq!(read(text, Some("ip")), ["2 10.0.0.1|||"]);
    assert_eq!(read(text, Some("primary ipv4")), ["2 10.0.0.2|||"]);
    assert!(read(text, Some("mgmt"))[0].starts_with("1: no column is headed \"mgmt\""));
}

#[test]
fn what_is_ambiguous_is_refused_with_its_line() {
    for (text, expected) in [
        ("Host,IP\ngw,10.0.0.1", "1: both \"Host\" and \"IP\" could"),
        (
            "\n10.0.0.1,host\n10.0.0.2,router",
            "2: this looks like a table",
        ),
        (
            "Branch routers\n10.0.0.1",
            "1: \"Branch routers\" is not one",
        ),
        ("10.0.0.1 10.0.0.2", "1: \"10.0.0.1 10.0.0.2\" is not one"),
        (
            "10.0.0.1\nhost\n10.0.0.2",
            "2: \"host\" looks like a header",
        ),
        ("name,ip\nBonn, Mitte,10.0.0.1", "2: this row has 3 cells"),
        ("name,ip\nBonn,\n", "2: this row has no target"),
        (
            "ip,name,Name\n10.0.0.1,a,b",
            "1: two columns are headed `name`",
        ),
        ("ip,name\nTotal,0", "2: \"Total\" looks like a sum"),
        (
            "ip,name\n10.0.0.1,\"a\n10.0.0.2,b\n",
            "2: a quote in this row",
        ),
        (
            "ip,name\n10.0.0.1,\"a\n10.0.0.2,\"b\"\n",
            "2: a quote in this row",
        ),
    ] {
        let found = read(text, None);
        assert!(found[0].starts_with(expected), "{text:?}: {found:?}");
    }
}

#[test]
fn a_row_with_a_heading_among_its_cells_is_no_header() {
    let text = ",host,type\n0,a.example.net,router\n1,b.example.net,host\n2,c.example.net,switch";
    let expected = ["a.example.net|||", "b.example.net|||", "c.example.net|||"];
    assert_eq!(without_lines(text), expected);
}

#[test]
fn a_shop_with_a_number_is_not_taken_for_a_comment() {
    let text = "name,ip\n#1 Main Street,10.0.0.1\n\"#2\",10.0.0.2\n# 3,10.0.0.3\n#Depot,10.0.0.4";
    let lines = read(text, None);
    assert!(lines[0].starts_with("2: \"#1 Main Street\" could be a number"));
    assert_eq!(lines[1..], ["3 10.0.0.2|#2||"]);
}
