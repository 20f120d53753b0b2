//! Hadoop's own configuration, and what it makes of a URL.

use std::collections::BTreeMap;
use std::path::PathBuf;

use url::Url;

const FILES: [&str; 2] = ["core-site.xml", "hdfs-site.xml"];
const DEFAULT_PORT: u16 = 8020;

/// The names and contents of the files that configure this process's HDFS client.
pub fn hadoop_files() -> Vec<(&'static str, String)> {
    let in_home = || Some(PathBuf::from(std::env::var_os("HADOOP_HOME")?).join("etc/hadoop"));
    let Some(directory) = std::env::var_os("HADOOP_CONF_DIR").map(PathBuf::from).or_else(in_home)
    else {
        return Vec::new();
    };
    let read = |name| Some((name, std::fs::read_to_string(directory.join(name)).ok()?));
    FILES.into_iter().filter_map(read).collect()
}

/// The properties in those files.
#[derive(Default)]
pub struct Site(BTreeMap<String, String>);

impl Site {
    pub fn load() -> Self {
        let mut site = Self::default();
        for (_, xml) in hadoop_files() {
            site.add_properties(&xml);
        }
        site
    }

    /// A file that cannot be read is left for the client to complain of.
    fn add_properties(&mut self, xml: &str) {
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        let Ok(document) = roxmltree::Document::parse_with_options(xml, options) else { return };
        for property in document.descendants().filter(|node| node.has_tag_name("property")) {
            let text_of = |tag| {
                let child = property.children().find(|child| child.has_tag_name(tag))?;
                Some(child.text()?.trim().to_owned())
            };
            self.0.extend(text_of("name").zip(text_of("value")));
        }
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    /// How many copies a file should have, unless that is left to the NameNode.
    pub fn replication(&self) -> Option<u32> {
        self.get("dfs.replication")?.parse().ok()
    }

    /// `HOST:PORT` of a NameNode, or the name of a nameservice that has several.
    pub fn authority_of(&self, url: &Url) -> Result<String, String> {
        let Some(host) = url.host_str().filter(|host| !host.is_empty()) else {
            return self.authority_of(&self.default_url()?);
        };
        Ok(if let Some(port) = url.port() {
            format!("{host}:{port}")
        } else if self.get(&format!("dfs.ha.namenodes.{host}")).is_some() {
            host.to_owned()
        } else if let Some(address) = self.get(&format!("dfs.namenode.rpc-address.{host}")) {
            address.to_owned()
        } else {
            format!("{host}:{DEFAULT_PORT}")
        })
    }

    fn default_url(&self) -> Result<Url, String> {
        let url = self.get("fs.defaultFS").and_then(|url| Url::parse(url).ok());
        let names_a_cluster = |url: &Url| {
            url.scheme() == "hdfs" && url.host_str().is_some_and(|host| !host.is_empty())
        };
        url.filter(names_a_cluster).ok_or_else(|| {
            "the URL names no NameNode; write hdfs://host:port/path, or set HADOOP_CONF_DIR to a \
             directory whose core-site.xml has an hdfs:// URL as `fs.defaultFS`"
                .into()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_means_what_it_does_to_hadoop() {
        let properties = [
            ("fs.defaultFS", "hdfs://pair"),
            ("dfs.ha.namenodes.pair", "a,b"),
            ("dfs.namenode.rpc-address.single", "node:9000"),
        ]
        .map(|(name, value)| {
            format!("<property><name>{name}</name><value>\n{value} </value></property>")
        });
        let mut site = Site::default();
        let authority = |site: &Site, url| site.authority_of(&Url::parse(url).unwrap());
        assert!(authority(&site, "hdfs:///a").unwrap_err().contains("fs.defaultFS"));

        site.add_properties(&format!("<configuration>{}</configuration>", properties.concat()));
        for (url, expected) in [
            ("hdfs://node/a", "node:8020"),
            ("hdfs://node:1/a", "node:1"),
            ("hdfs://single/a", "node:9000"),
            ("hdfs://pair/a", "pair"),
            ("hdfs:///a", "pair"),
            ("hdfs://", "pair"),
        ] {
            assert_eq!(authority(&site, url).unwrap(), expected, "{url}");
        }
    }
}
