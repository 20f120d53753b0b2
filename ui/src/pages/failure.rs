//! What is shown instead of a page that cannot be made.

use maud::html;
use mr_mapreduce::Error;

use crate::html::Page;

pub fn failure(title: &str, error: &Error) -> Page {
    let body = html! {
        h1 { (title) }
        p { (error) }
        p { a href="/" { "All runs" } }
    };
    Page::new(title, body)
}
