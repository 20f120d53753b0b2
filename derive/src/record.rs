//! `#[derive(Record)]`. A struct is its fields, one after another. An enum is a byte that numbers the
//! variant, and then that variant's fields.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Data, DeriveInput, Error, Fields, Result};

use crate::generics::impl_header;

/// A struct, or one variant of an enum.
struct Shape<'a> {
    path: TokenStream,
    tag: Option<u8>,
    fields: &'a Fields,
}

pub fn derive(definition: &DeriveInput) -> Result<TokenStream> {
    let record = quote!(::mr_mapreduce::Record);
    let header = impl_header(definition, &record, &record);
    let shapes = shapes_of(definition)?;
    let width = width_of(&shapes);
    let encode = shapes.iter().map(Shape::encode_arm);
    let heap_bytes = shapes.iter().map(Shape::heap_bytes_arm);
    let decode = match &shapes[..] {
        [only @ Shape { tag: None, .. }] => only.decode(),
        variants => {
            let tags = variants.iter().map(|variant| variant.tag);
            let decoded = variants.iter().map(Shape::decode);
            quote! {
                match <u8 as #record>::decode(input)? {
                    #(#tags => #decoded,)*
                    _ => ::core::option::Option::None,
                }
            }
        }
    };
    Ok(quote! {
        #[automatically_derived]
        #header {
            const WIDTH: ::core::option::Option<usize> = #width;

            #[inline]
            fn encode(&self, out: &mut ::std::vec::Vec<u8>) {
                match self { #(#encode)* }
            }

            #[inline]
            fn decode(input: &mut &[u8]) -> ::core::option::Option<Self> {
                #decode
            }

            #[inline]
            fn heap_bytes(&self) -> usize {
                match self { #(#heap_bytes)* }
            }
        }
    })
}

fn shapes_of(definition: &DeriveInput) -> Result<Vec<Shape<'_>>> {
    match &definition.data {
        Data::Struct(data) => {
            Ok(vec![Shape { path: quote!(Self), tag: None, fields: &data.fields }])
        }
        Data::Enum(data) if (1..=256).contains(&data.variants.len()) => {
            let shapes = data.variants.iter().zip(0..=u8::MAX).map(|(variant, tag)| {
                let name = &variant.ident;
                Shape { path: quote!(Self::#name), tag: Some(tag), fields: &variant.fields }
            });
            Ok(shapes.collect())
        }
        _ => Err(Error::new_spanned(
            &definition.ident,
            "a record is a struct, or an enum of 1 to 256 variants",
        )),
    }
}

fn width_of(shapes: &[Shape]) -> TokenStream {
    match shapes {
        [Shape { tag: None, fields, .. }] => {
            let types = fields.iter().map(|field| &field.ty);
            quote!(::mr_mapreduce::total_width(&[#(<#types as ::mr_mapreduce::Record>::WIDTH),*]))
        }
        _ if shapes.iter().all(|variant| variant.fields.is_empty()) => {
            quote!(::core::option::Option::Some(1))
        }
        _ => quote!(::core::option::Option::None),
    }
}

impl Shape<'_> {
    /// A pattern that binds each field, and the names that it binds them to.
    fn pattern(&self) -> (TokenStream, Vec<syn::Ident>) {
        let path = &self.path;
        let members = self.fields.members();
        let names: Vec<_> = (0..self.fields.len()).map(|at| format_ident!("field_{at}")).collect();
        (quote!(#path { #(#members: #names),* }), names)
    }

    fn encode_arm(&self) -> TokenStream {
        let (pattern, names) = self.pattern();
        let tag = self.tag.map(|tag| quote!(out.push(#tag);));
        quote!(#pattern => { #tag #(::mr_mapreduce::Record::encode(#names, out);)* })
    }

    fn heap_bytes_arm(&self) -> TokenStream {
        let (pattern, names) = self.pattern();
        quote!(#pattern => 0 #(+ ::mr_mapreduce::Record::heap_bytes(#names))*,)
    }

    fn decode(&self) -> TokenStream {
        let path = &self.path;
        let members = self.fields.members();
        quote! {
            ::core::option::Option::Some(#path {
                #(#members: ::mr_mapreduce::Record::decode(input)?),*
            })
        }
    }
}
