//! The first line of an `impl`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, parse_quote};

/// `impl<T: Bound> Trait for Type<T>`, with the type's own bounds kept.
pub fn impl_header(
    definition: &DeriveInput,
    implemented: &TokenStream,
    bound: &TokenStream,
) -> TokenStream {
    let mut generics = definition.generics.clone();
    for parameter in generics.type_params_mut() {
        parameter.bounds.push(parse_quote!(#bound));
    }
    let (parameters, arguments, where_clause) = generics.split_for_impl();
    let name = &definition.ident;
    quote!(impl #parameters #implemented for #name #arguments #where_clause)
}
