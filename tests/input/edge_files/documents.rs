//! GraphML, GEXF and GML.

use super::read;

fn graphml(direction: &str, body: &str) -> String {
    format!(
        r#"<?xml version="1.0"?><!-- made up -->
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="node" attr.name="label"/><key id="d1" for="node" attr.name="name"/>
<key id="d2" for="edge" attr.name="weight"><default>3</default></key>
<graph edgedefault="{direction}">{body}</graph></graphml>"#
    )
}

fn unweighted(direction: &str, body: &str) -> String {
    graphml(direction, body).replace("<default>3</default>", "")
}

const GEXF: &str = r#"<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="directed">
<attributes class="edge"><attribute id="0" title="calls"/></attributes>
<nodes><node id="0" label="Ann &amp; Co"/><node id="1" label="Bob"/><node id="2"/></nodes>
<edges><edge source="0" target="1" weight="2.5"><attvalues><attvalue for="0" value="7"/></attvalues></edge>
<edge source="1" target="2" type="mutual"/></edges></graph></gexf>"#;

const GML: &str = r#"Creator "a tool" # and a remark
graph [ node [ id 1 label "Ren&#233; [A]" graphics [ x 1 label "no" ] ] edge [ source 1 target 2 value 2.5 ]
node [ id 2 label "R&D" ] node [ id 3 ] directed 1 ]"#;

#[test]
fn direction_labels_and_weights_are_honoured() {
    let body = r#"<edge source="a" target="b"><data key="d2"> 1.5 </data></edge><node id="a"/><node id="b"/>
        <node id="c"><graph><node id="d"/><edge source="c" target="d"/></graph></node>"#;
    read(graphml("directed", body), "").is("a>b*1.5 c>d*3");
    read(graphml("undirected", body), "--weight-column weight").is("a-b*1.5 c-d*3");
    read(graphml("directed", body), "--reverse --no-weights").is("b>a d>c");
    let mixed = r#"<edge source="a" target="b" directed="false"/><edge source="b" target="c"/>"#;
    read(graphml("directed", mixed), "--no-weights")
        .is("a>b b>a b>c")
        .notes("3 nodes that only edges name");

    read(GEXF, "--weight-column weight").is("2>Bob Ann & Co>Bob*2.5 Bob>2");
    read(GEXF, "--weight-column calls --node-names id").is("0>1*7 1>2 2>1");
    read(GML, "--weight-column value").is("René [A]>R&D*2.5 +1");
    read(GML.replace("directed 1", ""), "--node-names id").is("1-2 +1");
    read(GML, "--weight-column cost").says("they have \"value\"");
    read(GML, "--bipartite").says("do not apply");
}

#[test]
fn labels_name_nodes_only_if_they_tell_them_apart() {
    let file = |ids: [&str; 2], key: &str, labels: [&str; 2]| {
        let node = |at: usize| {
            format!(r#"<node id="{}"><data key="{key}">{}</data></node>"#, ids[at], labels[at])
        };
        unweighted(
            "directed",
            &format!(r#"{}{}<edge source="{}" target="{}"/>"#, node(0), node(1), ids[0], ids[1]),
        )
    };
    read(file(["a", "b"], "d0", ["x &lt; y", "<![CDATA[<z>]]>"]), "").is("x < y><z>");
    read(file(["a", "b"], "d0", ["x", "x"]), "").is("a>b").notes("two nodes have the label \"x\"");
    read(file(["a", "b"], "d0", ["x", "x"]), "--node-names label").says("--node-names id");
    read(file(["n0", "n1"], "d1", ["x", "y"]), "").is("x>y");
    read(file(["a", "b"], "d1", ["x", "y"]), "").is("a>b");
    read(file(["a", "b"], "d1", ["x", "y"]), "--node-names name").is("x>y");
    read(file(["a", "a"], "d1", ["x", "y"]), "").says("declared twice");
}

#[test]
fn encodings_are_those_that_the_file_declares() {
    let text = unweighted("directed", r#"<edge source="é" target="b"/>"#);
    let latin = |text: &str| Vec::from_iter(text.chars().map(|letter| letter as u8));
    read(latin(&text.replace("?>", r#" encoding="ISO-8859-1"?>"#)), "").is("é>b");
    read(latin(&text), "").says("--encoding");
    read(format!("\u{feff}{text}"), "").is("é>b");
    read(Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes)), "")
        .is("é>b");
    read(latin(r#"graph [ node [ id 1 label "é" ] edge [ source 1 target 1 ] ]"#), "")
        .says("--encoding");
}

#[test]
fn a_document_that_is_cut_anywhere_is_refused() {
    let graphml = graphml("directed", r#"<edge source="a" target="b"/>"#);
    for (text, format) in [(&graphml[..], "graphml"), (GEXF, "gexf"), (GML, "gml")] {
        for length in 0..text.len() {
            read(&text[..length], &format!("--input-format {format}")).says("");
        }
    }
}

#[test]
fn no_entity_is_loaded_or_expanded() {
    let secret = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&secret, "secret").unwrap();
    let outside = format!(r#"<!ENTITY e SYSTEM "file://{}">"#, secret.path().display());
    for entity in [&outside[..], r#"<!ENTITY e "ha">"#] {
        for body in [r#"<node id="&e;"/>"#, r#"<node id="a"><data key="d0">&e;</data></node>"#] {
            let doctype = format!("<!DOCTYPE graphml [{entity}]>");
            read(graphml("directed", body).replace("<!-- made up -->", &doctype), "")
                .says("never expanded");
        }
    }
}

#[test]
fn limits_and_what_has_no_plain_edges_are_named() {
    read(graphml("directed", &"<a>".repeat(100_000)), "").says("limit of 64");
    read(format!("graph [ {}", "a [ ".repeat(100_000)), "").says("limit of 64");
    read(format!("graph [ label \"{}", "a".repeat(17 << 20)), "").says("16 MiB");
    read(graphml("directed", "\n<hyperedge/>"), "").says("line 6: hyperedges");
    read(graphml("directed", "</graph><graph>"), "").says("second graph");
    read(graphml("both", ""), "").says("neither directed nor undirected");
}
