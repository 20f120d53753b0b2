//! Stands between `object_store` and the network, for two things that it has no setting for.
//!
//! It would fail a whole listing at one key such as `a//b`, and show the folder marker `a/` as the
//! file `a`. So it is given the keys of a listing in hexadecimal, and [`decode_key`] restores them.
//!
//! It would also wait as long for a mistyped address as for a service that is restarting.

use async_trait::async_trait;
use object_store::ClientOptions;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpService,
    ReqwestConnector,
};

use crate::backend::patience::Patience;

#[derive(Debug)]
pub struct Connector;

impl HttpConnector for Connector {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        let network = ReqwestConnector::default().connect(options)?;
        Ok(HttpClient::new(Transport { network, patience: Patience::default() }))
    }
}

#[derive(Debug)]
struct Transport {
    network: HttpClient,
    patience: Patience,
}

#[async_trait]
impl HttpService for Transport {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let query = request.uri().query().unwrap_or_default();
        let is_listing = query.split('&').any(|pair| pair == "list-type=2");
        let response = self.send(request, is_listing).await;
        match response {
            Ok(_) => self.patience.note_answer(),
            // An error of this kind is not tried again.
            Err(cause) if !self.patience.outlasts_failure() => {
                return Err(HttpError::new(HttpErrorKind::Unknown, cause));
            }
            Err(_) => {}
        }
        response
    }
}

impl Transport {
    async fn send(
        &self,
        request: HttpRequest,
        is_listing: bool,
    ) -> Result<HttpResponse, HttpError> {
        let response = self.network.execute(request).await?;
        if !is_listing || !response.status().is_success() {
            return Ok(response);
        }
        let (head, body) = response.into_parts();
        let body = body.bytes().await?;
        let xml = std::str::from_utf8(&body)
            .map_err(|cause| HttpError::new(HttpErrorKind::Decode, cause))?;
        let encoded = encode_elements(&encode_elements(xml, "Key"), "Prefix");
        Ok(HttpResponse::from_parts(head, encoded.into()))
    }
}

/// Puts the text of each element called `name` in hexadecimal. Text in XML never holds a `<`.
fn encode_elements(xml: &str, name: &str) -> String {
    let tag = format!("<{name}>");
    let mut pieces = xml.split(&tag);
    let mut encoded = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (text, rest) = piece.split_at(piece.find('<').unwrap_or_default());
        encoded.push_str(&tag);
        encoded.push_str(&hex::encode(text));
        encoded.push_str(rest);
    }
    encoded
}

/// The key for which a listing shows this name.
pub fn decode_key(name: &str) -> Result<String, Box<dyn std::error::Error + Send + Sync>> {
    let xml = String::from_utf8(hex::decode(name)?)?;
    Ok(quick_xml::escape::unescape(&xml)?.into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_key_comes_through_a_listing() {
        for key in ["a//b", "a/", "/", " a ", "../é", "<Key>&\"'"] {
            let xml = format!(
                "<R><KeyCount>1</KeyCount><Key>{}</Key></R>",
                quick_xml::escape::escape(key)
            );
            let encoded = encode_elements(&xml, "Key");
            let name = encoded.strip_prefix("<R><KeyCount>1</KeyCount><Key>").unwrap();
            assert_eq!(decode_key(name.strip_suffix("</Key></R>").unwrap()).unwrap(), key);
        }
    }
}
