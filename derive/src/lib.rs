//! The derive macros of `mr-mapreduce`, which exports each beside the trait that it implements.
//!
//! They are a crate of their own only because Rust requires that of procedural macros. Each has a
//! module, which turns a type's definition into an `impl` that goes through the fields in order.

mod generics;
mod outputs;
mod record;
mod sort_key;

use proc_macro::TokenStream;
use syn::DeriveInput;

/// Implements `Record` for a struct or an enum whose fields are records.
#[proc_macro_derive(Record)]
pub fn derive_record(definition: TokenStream) -> TokenStream {
    expand(definition, record::derive)
}

/// Implements `SortKey` for a struct whose fields are keys. Earlier fields count first.
#[proc_macro_derive(SortKey)]
pub fn derive_sort_key(definition: TokenStream) -> TokenStream {
    expand(definition, sort_key::derive)
}

/// Implements `Outputs` for a struct of datasets and counters, and defines its writers.
#[proc_macro_derive(Outputs, attributes(from_map))]
pub fn derive_outputs(definition: TokenStream) -> TokenStream {
    expand(definition, outputs::derive)
}

fn expand(
    definition: TokenStream,
    derive: fn(&DeriveInput) -> syn::Result<proc_macro2::TokenStream>,
) -> TokenStream {
    let code = syn::parse(definition).and_then(|definition| derive(&definition));
    code.unwrap_or_else(syn::Error::into_compile_error).into()
}
