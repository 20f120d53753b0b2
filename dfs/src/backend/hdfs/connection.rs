//! Calls to a cluster that outlast a restart or a failover of its NameNode.

use std::io::ErrorKind;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use hdfs_native::{Client, ClientBuilder, HdfsError};

use crate::backend::patience::{LONGEST_WAIT, Patience};
use crate::backend::{Fault, Outcome, runtime};

const FIRST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// The client would wait for ever for a NameNode whose machine has gone silent.
const CALL_TIMEOUT: Duration = Duration::from_secs(90);
/// It asks only the active NameNode. An observer may not know yet what another process has written.
const ACTIVE_ONLY: &str =
    "org.apache.hadoop.hdfs.server.namenode.ha.ConfiguredFailoverProxyProvider";
/// Java's names for faults that time may mend. The last is that of having too few DataNodes.
const PASSING_EXCEPTIONS: [&str; 6] = [
    ".StandbyException",
    ".RetriableException",
    ".SafeModeException",
    ".NotReplicatedYetException",
    ".LeaseExpiredException",
    "java.io.IOException",
];

#[derive(Debug)]
pub struct Connection {
    authority: String,
    client: Mutex<Client>,
    patience: Patience,
}

impl Connection {
    /// It sends nothing yet.
    pub fn new(authority: String) -> Result<Self, String> {
        let client = new_client(&authority).map_err(|cause| cause.to_string())?;
        Ok(Self { authority, client: Mutex::new(client), patience: Patience::default() })
    }

    /// Makes `attempt` until it succeeds, fails for good, or has been waited for long enough.
    pub fn retry<T>(&self, mut attempt: impl FnMut(&Client) -> Result<T, HdfsError>) -> Outcome<T> {
        let mut first_failure = None;
        let mut pause = FIRST_PAUSE;
        loop {
            let error = match attempt(&self.client()) {
                Err(error) if may_pass(&error) => error,
                outcome => {
                    self.patience.note_answer();
                    return outcome.map_err(fault_of);
                }
            };
            if matches!(error, HdfsError::RPCError(..)) {
                self.patience.note_sign_of_life();
            }
            let waited = first_failure.get_or_insert_with(Instant::now).elapsed();
            if !self.patience.outlasts_failure() || waited > LONGEST_WAIT {
                return Err(fault_of(error));
            }
            if matches!(&error, HdfsError::IOError(cause) if cause.kind() == ErrorKind::TimedOut) {
                self.reconnect();
            }
            std::thread::sleep(pause);
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }

    /// For a call whose failure does not matter.
    pub fn client(&self) -> Client {
        self.client.lock().expect("no holder panics").clone()
    }

    fn reconnect(&self) {
        if let Ok(client) = new_client(&self.authority) {
            *self.client.lock().expect("no holder panics") = client;
        }
    }
}

/// Waits for one call of the client.
pub fn wait<T>(call: impl Future<Output = Result<T, HdfsError>>) -> Result<T, HdfsError> {
    let outcome = runtime().block_on(async { tokio::time::timeout(CALL_TIMEOUT, call).await });
    outcome.unwrap_or_else(|_| Err(HdfsError::IOError(ErrorKind::TimedOut.into())))
}

fn new_client(authority: &str) -> Result<Client, HdfsError> {
    let settings = [
        (format!("dfs.client.failover.proxy.provider.{authority}"), ACTIVE_ONLY),
        // The client only goes round the NameNodes. The waiting is done here, where writes wait too.
        ("dfs.client.failover.max.attempts".into(), "5"),
        ("dfs.client.failover.sleep.base.millis".into(), "1"),
        // A new connection must not always start with a NameNode that has gone silent.
        (format!("dfs.client.failover.random.order.{authority}"), "true"),
        // Several tries must fit in the wait, even if each meets a DataNode that has gone silent.
        ("dfs.client.socket-timeout".into(), "15000"),
        // A write goes on with the DataNodes that it has. The NameNode adds copies later.
        ("dfs.client.block.write.replace-datanode-on-failure.best-effort".into(), "true"),
    ];
    ClientBuilder::new()
        .with_url(format!("hdfs://{authority}"))
        .with_config(settings)
        .with_io_runtime(runtime().handle().clone())
        .build()
}

fn may_pass(error: &HdfsError) -> bool {
    match error {
        HdfsError::RPCError(class, _) | HdfsError::FatalRPCError(class, _) => {
            PASSING_EXCEPTIONS.iter().any(|name| class.ends_with(name))
        }
        HdfsError::IOError(_)
        | HdfsError::DataTransferError(_)
        | HdfsError::OperationFailed(_)
        | HdfsError::BlocksNotFound(_) => true,
        _ => false,
    }
}

pub fn is_not_found(error: &HdfsError) -> bool {
    match error {
        // To any but its superuser, HDFS denies access to a path that leads through a file.
        HdfsError::RPCError(class, message) if class.ends_with(".AccessControlException") => {
            message.lines().next().is_some_and(|line| line.ends_with("(is not a directory)"))
        }
        HdfsError::RPCError(class, _) => class.ends_with(".FileNotFoundException"),
        other => matches!(other, HdfsError::FileNotFound(_)),
    }
}

fn fault_of(error: HdfsError) -> Fault {
    match error {
        _ if is_not_found(&error) => Fault::NotFound,
        HdfsError::AlreadyExists(_) => Fault::AlreadyExists,
        // The rest of the message is Java's stack trace.
        HdfsError::RPCError(_, message) | HdfsError::FatalRPCError(_, message) => Fault::Other(
            format!("HDFS says: {}", message.lines().next().unwrap_or_default()).into(),
        ),
        HdfsError::GSSAPIError(..) | HdfsError::SASLError(_) | HdfsError::NoSASLMechanism => {
            Fault::Other(format!("{error}; if the cluster uses Kerberos, run `kinit`").into())
        }
        other => Fault::Other(other.into()),
    }
}
