//! The checks of one volume.

use mr_dfs::{Probe, Volume};

use super::{Checked, Report, ailment, check_clock};
use crate::Result;

/// What to change on one kind of volume.
struct Remedies {
    reach: &'static str,
    rights: &'static str,
    exclusion: &'static str,
}

const FOR_A_DIRECTORY: Remedies = Remedies {
    reach: "Mount it, or correct `store.volumes`.",
    rights: "Let this user write there, and see that the disk has room, or correct `store.volumes`.",
    exclusion: "Use a file system that has hard links.",
};
const FOR_S3: Remedies = Remedies {
    reach: "Check the bucket's name in `store.volumes`, `endpoint` and `region` under [store.s3], \
            and that the keys are valid and have s3:ListBucket.",
    rights: "Give the keys s3:PutObject, s3:GetObject, s3:DeleteObject and \
             s3:AbortMultipartUpload for this prefix.",
    exclusion: "Use a service, or a version of it, that honours `If-None-Match` on PUT. Without it \
                one of two rival writers is lost.",
};
const FOR_HDFS: Remedies = Remedies {
    reach: "Check the NameNode's host and port in `store.volumes`, and that HADOOP_CONF_DIR names \
            the cluster's configuration.",
    rights: "Give this user the directory with `hdfs dfs -chown`, or set HADOOP_USER_NAME. This \
             machine must also reach the DataNodes.",
    exclusion: "Use HDFS itself, whose rename never replaces a file unasked.",
};

/// Returns whether the volume can be written and read.
pub fn examine(volume: &Volume, report: &mut Report) -> Result<bool> {
    let remedies = match volume.url().split(':').next() {
        _ if volume.directory().is_some() => FOR_A_DIRECTORY,
        Some("hdfs") => FOR_HDFS,
        _ => FOR_S3,
    };
    let subject = |check: &str| format!("{}, {check}", volume.url());
    let reach = volume.list("leases").map(|_| "it answers".to_owned());
    if !report.add(subject("reach"), reach.map_err(|cause| ailment(cause, remedies.reach)))? {
        return Ok(false);
    }
    let probe = match Probe::write(volume) {
        Ok(probe) => probe,
        Err(cause) => return report.add(subject("rights"), Err(ailment(cause, remedies.rights))),
    };
    let read = probe.read_back();
    if read.is_ok() {
        report.add(subject("conditional writes"), check_exclusion(&probe, remedies.exclusion))?;
        let lead = probe.clock_lead().map_err(|cause| ailment(cause, remedies.rights));
        report.add(subject("clock"), lead.and_then(check_clock))?;
    }
    let rights =
        read.and(probe.remove()).map(|()| "an object was written, read and removed".into());
    report.add(subject("rights"), rights.map_err(|cause| ailment(cause, remedies.rights)))
}

fn check_exclusion(probe: &Probe, remedy: &str) -> Checked {
    match probe.is_exclusive() {
        Ok(true) => Ok("a name that is taken is refused".into()),
        Ok(false) => Err(ailment("a write replaced an object that it was told to spare", remedy)),
        Err(cause) => Err(ailment(cause, remedy)),
    }
}
