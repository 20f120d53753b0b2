//! `#[derive(SortKey)]`. Structs compare as tuples of their fields do.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput, Error, Result};

use crate::generics::impl_header;

pub fn derive(definition: &DeriveInput) -> Result<TokenStream> {
    let fields = match &definition.data {
        Data::Struct(data) if !data.fields.is_empty() => &data.fields,
        _ => return Err(Error::new_spanned(&definition.ident, "a key is a struct with fields")),
    };
    let key = quote!(::mr_mapreduce::job::SortKey);
    let header = impl_header(definition, &key, &key);
    let members: Vec<_> = fields.members().collect();
    let types: Vec<_> = fields.iter().map(|field| &field.ty).collect();
    let bits = quote!([#(<#types as #key>::RADIX_BITS),*]);
    Ok(quote! {
        #[automatically_derived]
        #header {
            const RADIX_BITS: ::core::option::Option<u32> =
                ::mr_mapreduce::job::derived::joined_bits(&#bits);

            #[inline]
            fn radix(&self) -> u64 {
                ::mr_mapreduce::job::derived::joined_radix(#bits, [#(#key::radix(&self.#members)),*])
            }

            #[inline]
            fn compare(&self, other: &Self) -> ::core::cmp::Ordering {
                ::core::cmp::Ordering::Equal
                    #(.then_with(|| #key::compare(&self.#members, &other.#members)))*
            }

            #[inline]
            fn hash_into(&self, hasher: &mut impl ::core::hash::Hasher) {
                #(#key::hash_into(&self.#members, hasher);)*
            }
        }
    })
}
