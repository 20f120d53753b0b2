//! x
use mr_mapreduce::*;
pub struct Server(std::net::TcpListener);
impl Server {
    pub fn bind(l: &str) -> Result<Self> {
        Ok(Self(std::net::TcpListener::bind(l)?))
    }
    pub fn serve(
        self,
        _: Engine,
        _: history::History,
        m: Option<cluster::Master>,
        _: &Cancel,
    ) -> Result<()> {
        self.0.set_nonblocking(true)?;
        println!("listening on http://{}", self.0.local_addr()?);
        mr_dfs::runtime().block_on(async {
            Ok(axum::serve(tokio::net::TcpListener::from_std(self.0)?, m.unwrap().routes()).await?)
        })
    }
}
