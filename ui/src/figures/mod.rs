//! Figures as inline SVG, so that a page needs no script to show them.
//!
//! `chart` and `timeline` draw whole figures. `sample` chooses the nodes for a drawing of a graph
//! and `layout` places them; the page adds links and colours. `axis` has what they share.

pub mod axis;
pub mod chart;
pub mod layout;
pub mod sample;
pub mod timeline;
