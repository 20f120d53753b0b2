//! `#[derive(Outputs)]`. For a struct `Found` it defines `FoundWriters`, with a writer for each field.
//!
//! Tasks open the writers, and the driver collects the datasets, both in the order of the fields.
//! That order is all that ties the two together.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Data, DataStruct, DeriveInput, Error, Field, Fields, Result, Type};

use crate::generics::impl_header;

pub fn derive(definition: &DeriveInput) -> Result<TokenStream> {
    let Data::Struct(DataStruct { fields: Fields::Named(fields), .. }) = &definition.data else {
        return Err(Error::new_spanned(
            &definition.ident,
            "outputs are a struct with named fields",
        ));
    };
    let outputs = quote!(::mr_mapreduce::job::Outputs);
    let derived = quote!(::mr_mapreduce::job::derived);
    let header = impl_header(definition, &outputs, &quote!(::mr_mapreduce::Record));
    let writers = format_ident!("{}Writers", definition.ident);
    let description = format!("What a task writes the fields of `{}` with.", definition.ident);
    let visibility = &definition.vis;
    let (parameters, arguments, where_clause) = definition.generics.split_for_impl();
    let declared = fields.named.iter().map(declare_writer);
    let opened = fields.named.iter().map(open_writer);
    let collected = fields.named.iter().map(collect_output);
    let counters = fields.named.iter().filter(|field| is_counter(field)).map(|field| &field.ident);
    Ok(quote! {
        #[doc = #description]
        #visibility struct #writers #parameters #where_clause {
            #(#declared,)*
        }

        #[automatically_derived]
        #header {
            type Writers = #writers #arguments;

            fn open(_: &'static str, opener: &mut #derived::Opener) -> Self::Writers {
                #writers { #(#opened,)* }
            }

            fn collect(
                _: &'static str,
                collector: &mut #derived::Collector,
            ) -> ::mr_mapreduce::Result<Self> {
                let outputs = Self { #(#collected,)* };
                // Users see a counter in the run's record, so it is no dead code if the driver ignores it.
                #(let _ = &outputs.#counters;)*
                ::core::result::Result::Ok(outputs)
            }
        }
    })
}

fn is_counter(field: &Field) -> bool {
    matches!(&field.ty, Type::Path(written) if written.path.is_ident("u64"))
}

fn label_of(field: &Field) -> Option<String> {
    field.ident.as_ref().map(|name| name.unraw().to_string())
}

fn declare_writer(field: &Field) -> TokenStream {
    let Field { vis, ident, ty, attrs, .. } = field;
    let docs = attrs.iter().filter(|attribute| attribute.path().is_ident("doc"));
    quote!(#(#docs)* #vis #ident: ::mr_mapreduce::job::Writers<#ty>)
}

fn open_writer(field: &Field) -> TokenStream {
    let Field { ident, ty, .. } = field;
    let label = label_of(field);
    quote!(#ident: <#ty as ::mr_mapreduce::job::Outputs>::open(#label, opener))
}

fn collect_output(field: &Field) -> TokenStream {
    let Field { ident, attrs, .. } = field;
    let label = label_of(field);
    if attrs.iter().any(|attribute| attribute.path().is_ident("from_map")) {
        quote!(#ident: collector.collect_from_map(#label)?)
    } else {
        quote!(#ident: ::mr_mapreduce::job::Outputs::collect(#label, collector)?)
    }
}
