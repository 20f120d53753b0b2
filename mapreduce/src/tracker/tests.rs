//! The jobtracker's failure cases, as scripts of `command -> expected answer` lines.

use super::*;

/// Runs a script, in which attempts are written `stage.task.number`.
fn play(policy: Policy, script: &str) {
    let mut scheduler = Scheduler::new(SchedulerSettings {
        policy,
        max_failures: 2,
        worker_timeout: 1000,
        speculate_after: Some(100),
    });
    for line in script.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (command, expected) = line.split_once(" -> ").unwrap_or((line, ""));
        let (verb, rest) = command.split_once(' ').unwrap();
        let numbers: Vec<u64> =
            rest.split([' ', '.']).filter_map(|word| word.parse().ok()).collect();
        assert_eq!(obey(&mut scheduler, verb, &numbers), expected, "at `{line}`");
    }
}

/// Carries out one command, and returns its answer, which may be empty.
fn obey(scheduler: &mut Scheduler, verb: &str, numbers: &[u64]) -> String {
    let first = numbers[0];
    let attempt = || Attempt { stage: first, task: numbers[1] as usize, number: numbers[2] as u32 };
    let mut report = |ending| format!("{:?}", scheduler.report(attempt(), ending));
    match verb {
        "succeed" => report(Ending::Succeeded),
        "fail" => report(Ending::Failed),
        "bad-input" => report(Ending::Hopeless),
        "input-lost" => report(Ending::InputLost),
        "assign" => scheduler.assign(first).map_or("none".into(), show),
        "tick" => show_verdicts(&scheduler.tick(first)),
        "leave" => show_verdicts(&scheduler.leave(first)),
        "wanted" => scheduler.is_wanted(attempt()).to_string(),
        "finished" => scheduler.is_finished(first).to_string(),
        // Task i has its input on volume i, and worker i holds volume i.
        "submit" => {
            let volumes = (0..numbers[1] as usize).map(|task| vec![task]).collect();
            scheduler.submit(first, first, volumes);
            String::new()
        }
        "heartbeat" => {
            for &worker in numbers {
                scheduler.heartbeat(worker, &[worker as usize]);
            }
            String::new()
        }
        "withdraw" => {
            scheduler.withdraw(first);
            String::new()
        }
        other => panic!("unknown command {other}"),
    }
}

fn show(attempt: Attempt) -> String {
    format!("{}.{}.{}", attempt.stage, attempt.task, attempt.number)
}

fn show_verdicts(verdicts: &[(Attempt, Verdict)]) -> String {
    let each = verdicts.iter().map(|(attempt, verdict)| format!("{} {verdict:?}", show(*attempt)));
    each.collect::<Vec<_>>().join(", ")
}

#[test]
fn a_late_report_after_a_reset_is_ignored() {
    play(
        Policy::Fifo,
        "
        submit 1 with 1 task
        heartbeat 7
        assign 7 -> 1.0.0
        tick 1001 -> 1.0.0 Retry
        assign 7 -> none
        heartbeat 8
        assign 8 -> 1.0.1
        succeed 1.0.0 -> Ignored
        finished 1 -> false
        succeed 1.0.1 -> Final
        succeed 1.0.1 -> Ignored",
    );
}

#[test]
fn a_worker_lost_after_its_stage_finished_costs_nothing() {
    play(
        Policy::Fifo,
        "
        submit 1 with 1 task
        heartbeat 7
        assign 7 -> 1.0.0
        succeed 1.0.0 -> Final
        tick 5000
        heartbeat 8
        assign 8 -> none
        finished 1 -> true",
    );
}

#[test]
fn failures_count_towards_the_limit_but_lost_workers_do_not() {
    play(
        Policy::Fifo,
        "
        submit 1 with 2 tasks
        heartbeat 7 8
        assign 7 -> 1.0.0
        leave 7 -> 1.0.0 Retry
        assign 8 -> 1.0.1
        fail 1.0.1 -> Retry
        assign 8 -> 1.0.2
        fail 1.0.2 -> Final
        finished 1 -> true",
    );
}

#[test]
fn bad_input_kills_later_tasks_and_waits_for_earlier_ones() {
    play(
        Policy::Fifo,
        "
        submit 1 with 4 tasks
        heartbeat 7
        assign 7 -> 1.0.0
        assign 7 -> 1.1.0
        assign 7 -> 1.2.0
        bad-input 1.1.0 -> Final
        wanted 1.2.0 -> false
        fail 1.2.0 -> Ignored
        assign 7 -> none
        finished 1 -> false
        bad-input 1.0.0 -> Final
        finished 1 -> true",
    );
}

#[test]
fn a_straggler_is_raced_on_another_worker_and_the_loser_is_killed() {
    play(
        Policy::Fifo,
        "
        submit 1 with 2 tasks
        heartbeat 7 8
        assign 7 -> 1.0.0
        assign 8 -> 1.1.0
        tick 50
        succeed 1.1.0 -> Final
        assign 8 -> none
        tick 200
        assign 7 -> none
        assign 8 -> 1.0.1
        assign 8 -> none
        succeed 1.0.1 -> Final
        wanted 1.0.0 -> false
        succeed 1.0.0 -> Ignored",
    );
}

#[test]
fn a_withdrawn_stage_kills_its_tasks() {
    play(
        Policy::Fifo,
        "
        submit 1 with 2 tasks
        heartbeat 7
        assign 7 -> 1.0.0
        withdraw 1
        wanted 1.0.0 -> false
        succeed 1.0.0 -> Ignored
        assign 7 -> none",
    );
}

#[test]
fn workers_prefer_tasks_whose_blocks_they_hold() {
    play(
        Policy::Fifo,
        "
        submit 1 with 3 tasks
        heartbeat 2
        assign 2 -> 1.2.0
        assign 2 -> 1.0.0",
    );
}

#[test]
fn fair_runs_take_turns_and_fifo_runs_do_not() {
    for (policy, second) in [(Policy::Fair, "2.0.0"), (Policy::Fifo, "1.1.0")] {
        play(
            policy,
            &format!(
                "
            submit 1 with 5 tasks
            heartbeat 7
            assign 7 -> 1.0.0
            submit 2 with 1 task
            succeed 1.0.0 -> Final
            assign 7 -> {second}"
            ),
        );
    }
}

#[test]
fn racing_fetch_failures_rerun_the_map_once() {
    play(
        Policy::Fifo,
        "
        submit 1 with 3 tasks
        heartbeat 7
        assign 7 -> 1.0.0
        assign 7 -> 1.1.0
        input-lost 1.0.0 -> Final
        input-lost 1.1.0 -> Final
        assign 7 -> 1.2.0
        succeed 1.2.0 -> Final
        finished 1 -> true",
    );
    let mut plan = JobPlan::new(2, 3);
    (0..2).for_each(|map| plan.commit(Phase::Map, map));
    plan.commit(Phase::Reduce, 2);
    assert!(plan.lose_map_output(1) && plan.lose_map_output(1));
    assert_eq!(plan.next(), Some((Phase::Map, vec![1])));
    plan.commit(Phase::Map, 1);
    assert_eq!(plan.next(), Some((Phase::Reduce, vec![0, 1])));
    let recoveries = (0..10).take_while(|_| {
        let goes_on = plan.lose_map_output(0);
        plan.commit(Phase::Map, 0);
        goes_on
    });
    assert_eq!(recoveries.count(), 4);
}

#[test]
fn every_task_commits_once_among_a_thousand_faulty_workers() {
    let (commits, attempts) = simulation::simulate(1000, 100_000, 1);
    assert_eq!(commits, vec![1; 100_000]);
    assert!(attempts > 102_000, "the faults caused too few retries: {attempts}");
}
