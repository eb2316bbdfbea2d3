//! A sheet's XML, in a sound archive: changes to packed bytes would only ever fail their checksum.
#![no_main]

const SCHEMAS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

fn workbook(sheet: &[u8]) -> Vec<u8> {
    let link = |kind: &str, target: &str| {
        let link = format!(r#"<Relationship Id="a" Type="{SCHEMAS}/{kind}" Target="{target}"/>"#);
        format!("<Relationships>{link}</Relationships>")
    };
    let sheets = r#"<sheets><sheet name="Load" r:id="a"/></sheets>"#;
    let styles = r#"<cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="46"/></cellXfs>"#;
    let strings = "<si><t>time</t></si><si><t>load</t></si>";
    loadcast_fuzz::zipped([
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml").as_bytes()),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/1.xml").as_bytes()),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{SCHEMAS}">{sheets}</workbook>"#).as_bytes(),
        ),
        ("xl/styles.xml", format!("<styleSheet>{styles}</styleSheet>").as_bytes()),
        ("xl/sharedStrings.xml", format!("<sst>{strings}</sst>").as_bytes()),
        ("xl/worksheets/1.xml", sheet),
    ])
}

libfuzzer_sys::fuzz_target!(|sheet: &[u8]| {
    loadcast_fuzz::check(&workbook(sheet), false);
});
