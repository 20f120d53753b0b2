//! One answer of a repository.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

#[derive(Default)]
pub struct Record {
    pub identifier: String,
    /// An answer that holds only this record, as the repository wrote it. `None` if it is deleted.
    pub document: Option<String>,
}

#[derive(Default)]
pub struct Page {
    pub date: String,
    pub granularity: String,
    /// Its code and its text.
    pub error: Option<(String, String)>,
    pub is_list: bool,
    pub records: Vec<Record>,
    pub token: Option<String>,
}

/// An element that has started.
struct Open<'a> {
    element: BytesStart<'a>,
    /// Of its start tag in the page.
    tag: std::ops::Range<usize>,
}

impl Open<'_> {
    fn attribute(&self, name: &str) -> Option<String> {
        let value =
            self.element.try_get_attribute(name).ok()??.normalized_value(XmlVersion::Implicit1_0);
        Some(value.ok()?.into_owned())
    }
}

impl Page {
    pub fn parse(page: &str) -> Result<Self, String> {
        let page = page.trim_start_matches('\u{feff}');
        let mut reader = Reader::from_str(page);
        reader.config_mut().expand_empty_elements = true;
        Self::read(page, &mut reader).map_err(|cause| {
            let before = &page.as_bytes()[..page.len().min(reader.buffer_position() as usize)];
            format!(
                "line {} of the answer: {cause}",
                1 + before.iter().filter(|&&byte| byte == b'\n').count()
            )
        })
    }

    fn read<'a>(
        page: &'a str,
        reader: &mut Reader<&'a [u8]>,
    ) -> Result<Self, Box<dyn std::error::Error>> {
        let (mut found, mut open, mut text) = (Self::default(), Vec::<Open>::new(), String::new());
        let (mut identifier, mut is_deleted) = (String::new(), false);
        loop {
            let start = reader.buffer_position() as usize;
            let (event, end) = (reader.read_event()?, reader.buffer_position() as usize);
            match event {
                Event::Start(element)
                    if open.is_empty() && element.local_name().as_ref() != "OAI-PMH" =>
                {
                    return Err(
                        "this is no OAI-PMH response; is the URL the repository's base URL?".into(),
                    );
                }
                // What a record holds is only copied.
                Event::Start(element)
                    if open.len() == 3 && element.local_name().as_ref() != "header"
                        || open.len() == 5 =>
                {
                    reader.read_to_end(element.name())?;
                }
                Event::Start(element) => {
                    open.push(Open { element, tag: start..end });
                    text.clear();
                }
                Event::Text(piece) => text += &piece.xml10_content(),
                Event::CData(piece) => text += &piece.xml10_content(),
                Event::GeneralRef(name) => {
                    text += &quick_xml::escape::unescape(&format!("&{};", &*name))?
                }
                Event::End(_) => {
                    let (ended, text) =
                        (open.pop().ok_or("an end tag has no start")?, text.trim().to_owned());
                    match (&open[..], ended.element.local_name().as_ref()) {
                        ([], _) => return Ok(found),
                        ([_], "responseDate") => found.date = text,
                        ([_], "error") => {
                            _ = found
                                .error
                                .get_or_insert((ended.attribute("code").unwrap_or_default(), text))
                        }
                        ([_], "ListRecords") => found.is_list = true,
                        ([_, _], "granularity") => found.granularity = text,
                        ([_, _], "resumptionToken") => {
                            found.token = (!text.is_empty()).then_some(text)
                        }
                        ([_, _, _], "header") => {
                            is_deleted = ended.attribute("status").as_deref() == Some("deleted")
                        }
                        ([_, _, _, _], "identifier") => identifier = text,
                        ([_, _], "record") if identifier.is_empty() => {
                            return Err("a record has no identifier".into());
                        }
                        ([root, list], "record") => {
                            // The outer tags may declare namespaces that the record uses.
                            let [first, second, record] =
                                [root.tag.clone(), list.tag.clone(), ended.tag.start..end]
                                    .map(|range| &page[range]);
                            let [root, list] =
                                [root, list].map(|outer| outer.element.name().as_ref().to_owned());
                            let document = (!is_deleted).then(|| {
                                format!("{first}\n{second}\n{record}\n</{list}>\n</{root}>\n")
                            });
                            found.records.push(Record {
                                identifier: std::mem::take(&mut identifier),
                                document,
                            });
                        }
                        _ => {}
                    }
                }
                Event::Eof => return Err("it ends before an OAI-PMH response does".into()),
                _ => {}
            }
        }
    }
}
