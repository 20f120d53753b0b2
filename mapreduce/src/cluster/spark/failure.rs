//! Finds the cause among the stack traces with which Spark gives up on a job.

const TRACEBACK: &str = "Traceback (most recent call last):";

/// The cause, in a few lines at most.
pub fn cause_of(failure: &str) -> String {
    let cause = marked(failure)
        .or_else(|| python_error(failure))
        .or_else(|| failure.lines().find(|line| line.contains("Exception")));
    cause.unwrap_or(failure).trim_start_matches([':', ' ']).trim_end().to_owned()
}

/// What `mr_executor.py` has said. A traceback may quote the line of it that adds the marks.
fn marked(failure: &str) -> Option<&str> {
    let (_, rest) = failure.split_once("ServerError: <mr>")?;
    Some(rest.split_once("</mr>")?.0)
}

/// The last line of a traceback, which is its first that is not indented.
fn python_error(failure: &str) -> Option<&str> {
    let (_, traceback) = failure.split_once(TRACEBACK)?;
    traceback.lines().find(|line| !line.is_empty() && !line.starts_with(char::is_whitespace))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cause_is_not_the_first_line_of_a_traceback() {
        let wrapped = |last: &str| {
            format!(
                "An error occurred.\n: SparkException: Job aborted: PythonException: {TRACEBACK}\n  \
                 File \"worker.py\", line 1\n    main()\n{last}\n\n\tat Runner.scala"
            )
        };
        let own = "mr_executor.ServerError: <mr>on node, it ended:\nout of memory</mr>";
        assert_eq!(cause_of(&wrapped(own)), "on node, it ended:\nout of memory");
        assert_eq!(cause_of(&wrapped("OSError: disk full")), "OSError: disk full");
        let of_java = "An error occurred.\n: SparkException: executor lost\n\tat Scheduler.scala";
        assert_eq!(cause_of(of_java), "SparkException: executor lost");
    }
}
